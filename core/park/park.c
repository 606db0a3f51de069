#include "core/park/park.h"

#include "core/os/threads.h"
#include "core/park/spin.h"
#include "core/park/token.h"

static void unwatch(void *watch)
{
    rcv_token_unwatch(watch);
}

static int sleep_with_token(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable)
{
    struct rcv_watch watch = {.parker = parker, .bit = RCV_PARKER_NUDGED};
    if (!rcv_token_watch(opts->cancel, &watch))
        return ECANCELED;
    int err;
    RCV_CLEANUP_PUSH(unwatch, &watch);
    err = rcv_parker_sleep(parker, opts, cancellable);
    RCV_CLEANUP_POP(1);
    return err;
}

static bool is_poked(void *parker)
{
    return atomic_load_explicit(&((struct rcv_parker *)parker)->word, memory_order_relaxed) != 0;
}

int rcv_park(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable)
{
    if (rcv_opts_expired(opts))
        return rcv_parker_woken(parker) ? 0 : ETIMEDOUT;
    const struct rcv_spin spin = {.done = is_poked, .arg = parker, .lags = parker->lags};
    if (rcv_parker_woken(parker) || (rcv_spin_until(&spin) && rcv_parker_woken(parker)))
        return 0;
    const int err = opts->cancel ? sleep_with_token(parker, opts, cancellable)
                                 : rcv_parker_sleep(parker, opts, cancellable);
    rcv_spin_slept();
    return err;
}
