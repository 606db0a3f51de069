/* Which ways to spin the user and the machine allow. */
#ifndef RCV_CORE_ALLOWANCE_H
#define RCV_CORE_ALLOWANCE_H

#include "core/sys.h"

enum { RCV_MAY_PAUSE = 1, RCV_MAY_YIELD = 2 };

/* `now` is the monotonic time. The machine is read again when the last reading is old. */
unsigned rcv_allowance(uint64_t now);

#endif
