/* Which ways to spin the user and the machine allow. */
#ifndef RCV_CORE_SPIN_LIMITS_H
#define RCV_CORE_SPIN_LIMITS_H

#include "core/os/sys.h"

enum { RCV_MAY_PAUSE = 1, RCV_MAY_YIELD = 2 };

/* `now` is the monotonic time. The machine is read again when the last reading is old. */
unsigned rcv_spin_limits(uint64_t now);

#endif
