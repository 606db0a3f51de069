/* Showing an rcv_t. */
#ifndef RCV_WAIT_DUMP_H
#define RCV_WAIT_DUMP_H

#include "rcv/wait/object.h"

/* One whole line. */
void rcv_dump_call(struct rcv_dump *dump, const struct rcv_call *call, const char *status);

#endif
