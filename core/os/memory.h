/* Memory for posts and queues, from the process's allocator. No function here changes errno. */
#ifndef RCV_CORE_MEMORY_H
#define RCV_CORE_MEMORY_H

#include <stddef.h>

/* `align` is a power of two, and at least the size of a pointer. NULL if there is no memory. */
void *rcv_alloc(size_t size, size_t align);

/* Takes the size and alignment that the block was allocated with. */
void rcv_free(void *block, size_t size, size_t align);

/* See rcv_allocator(). */
const char *rcv_alloc_name(void);

#endif
