/* One bounded queue with two implementations. `diff before.c after.c` shows the conversion. */
#ifndef EXAMPLES_QUEUE_H
#define EXAMPLES_QUEUE_H

#include <stdbool.h>

enum { CAPACITY = 4 };

void queue_put(int item);

/* False once the queue is closed and empty. */
bool queue_take(int *item);

/* Call it after the last put. */
void queue_close(void);

#endif
