#include "core/waitq/dump.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "core/os/descriptor.h"
#include "core/os/errors.h"
#include "core/park/guard.h"

enum { GUARD_TRIES = 1000 }; /* outlasts a running holder, and ends if the holder is stopped */

void rcv_dump_print(struct rcv_dump *dump, const char *format, ...)
{
    const struct rcv_errors saved = rcv_errors_save();
    char text[160] = "";
    va_list args;
    va_start(args, format);
    (void)vsnprintf(text, sizeof text, format, args);
    va_end(args);
    if (!dump->err)
        dump->err = rcv_descriptor_write(dump->fd, text);
    rcv_errors_restore(saved);
}

bool rcv_dump_enter(struct rcv_dump *dump, _Atomic uint32_t *guard)
{
    for (unsigned i = 0; i < GUARD_TRIES; i++) {
        if (rcv_guard_try(guard))
            return true;
        rcv_sys_yield();
    }
    rcv_dump_print(dump, "  a thread is changing the lists\n");
    if (!dump->err)
        dump->err = EBUSY;
    return false;
}

void rcv_dump_node(struct rcv_dump *dump, const char *kind, const struct rcv_node *node,
                   const char *status)
{
    rcv_dump_print(dump, "  %s %" PRIu32 " %s", kind, node->waiter->thread, status);
    if (node->pred)
        rcv_dump_print(dump, ", predicate 0x%" PRIxPTR "(%p)", (uintptr_t)node->pred,
                       node->pred_arg);
    if (node->key)
        rcv_dump_print(dump, ", key %" PRIu64, node->key);
}
