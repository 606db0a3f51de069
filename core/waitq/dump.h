/* Text for rcv_dump and dce_dump. It allocates nothing and never waits for the guard, so a debugger
 * can call it in a stopped program. */
#ifndef RCV_CORE_DUMP_H
#define RCV_CORE_DUMP_H

#include "core/waitq/node.h"

struct rcv_dump {
    int fd;
    int err; /* the first failure; nothing is written after it */
};

RCV_PRINTF(2, 3) void rcv_dump_print(struct rcv_dump *dump, const char *format, ...);

/* True with the guard held. Otherwise it says why the lists are missing, and sets EBUSY. */
bool rcv_dump_enter(struct rcv_dump *dump, _Atomic uint32_t *guard);

/* Starts the line of one node. The caller may add to it, and ends it. */
void rcv_dump_node(struct rcv_dump *dump, const char *kind, const struct rcv_node *node,
                   const char *status);

#endif
