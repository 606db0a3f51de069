#include "rcv/lock/holds.h"

#include "core/os/threads.h"

RCV_DEFINE_LOCAL(struct rcv_thread_holds, rcv_holds);

/* The child sets its objects up afresh, and never unlocks them. */
static void forget_locks(void)
{
    rcv_holds.locks = 0;
}

__attribute__((constructor)) static void watch_forks(void)
{
    rcv_sys_call_in_forked_child(forget_locks);
}

static int await_wake(struct rcv_parker *parker, const rcv_opts_t *opts)
{
    struct rcv_wait wait = {0};
    int err;
    while ((err = rcv_sleep(parker, opts, &wait)) == EINTR)
        rcv_step(opts, &wait);
    return err;
}

int rcv_await_service(struct rcv_waiter *waiter, const rcv_opts_t *opts)
{
    const int err = await_wake(&waiter->parker, opts);
    if (!err || rcv_waiter_leave(waiter))
        return err;
    return await_wake(&waiter->parker, &rcv_default_opts);
}
