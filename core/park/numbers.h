/* Small numbers for threads, each of which belongs to one live thread. A number gives its thread a
 * row of counters and a seat, see parker.h. The schedule explorer links its own version. */
#ifndef RCV_CORE_NUMBERS_H
#define RCV_CORE_NUMBERS_H

#include <stdint.h>

#ifndef RCV_NUMBERS
#define RCV_NUMBERS 16384
#endif

/* The lowest that is free, from 1 up to RCV_NUMBERS, or 0 if there is none. Whatever the thread
 * that gave it back did before then is visible. */
uint32_t rcv_number_take(void);
void rcv_number_give_back(uint32_t number);

#endif
