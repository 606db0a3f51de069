#include "core/park/park.h"

#include <pthread.h>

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
    pthread_cleanup_push(unwatch, &watch);
    err = rcv_parker_sleep(parker, opts, cancellable);
    pthread_cleanup_pop(1);
    return err;
}

int rcv_park(struct rcv_parker *parker, const rcv_opts_t *opts, bool cancellable)
{
    if (rcv_opts_expired(opts))
        return rcv_parker_woken(parker) ? 0 : ETIMEDOUT;
    const uint64_t began = rcv_spin_while_zero(&parker->word);
    if (rcv_parker_woken(parker))
        return 0;
    const int err = opts->cancel ? sleep_with_token(parker, opts, cancellable)
                                 : rcv_parker_sleep(parker, opts, cancellable);
    rcv_spin_slept(began);
    return err;
}
