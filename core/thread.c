#include "core/thread.h"

#include <errno.h>
#include <pthread.h>

#include "core/counters.h"

_Thread_local struct rcv_thread rcv_this_thread RCV_TLS_MODEL;

static bool forked; /* written only while the process has one thread */

void rcv_thread_start(void)
{
    struct rcv_thread *self = &rcv_this_thread;
    self->id = rcv_sys_thread_id();
    self->random = self->id * 2654435761U; /* odd, so the product is not 0 */
    self->errno_at = &errno;
    if (!self->counters)
        rcv_counters_attach(self);
}

bool rcv_thread_forked(void)
{
    return forked;
}

/* The old id belongs to the parent, and could be issued again once that thread ends. */
static void forget_id(void)
{
    rcv_this_thread.id = 0;
    forked = true;
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, forget_id);
}
