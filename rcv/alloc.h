/* Memory for posts and queues. Neither function changes errno. */
#ifndef RCV_RCV_ALLOC_H
#define RCV_RCV_ALLOC_H

#include <stddef.h>

/* `align` is a power of two, and at least the size of a pointer. NULL if there is no memory. */
void *rcv_alloc(size_t size, size_t align);

/* Takes the size and alignment that the block was allocated with. */
void rcv_free(void *block, size_t size, size_t align);

#endif
