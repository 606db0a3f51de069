#include "rcv/lock/acquire.h"

#include "rcv/lock/shares.h"

static bool take(struct rcv_lock *lock, const struct rcv_place *place, bool called)
{
    return place->reads ? rcv_shares_enter(lock, place->timed, called)
                        : rcv_lock_try(lock, place->timed);
}

static bool spin_until_open(const struct rcv_lock *lock, struct rcv_backoff *backoff)
{
    for (uint32_t word; !rcv_shares_open(word = rcv_lock_word(lock));)
        if ((word & RCV_BACKLOG) || !rcv_backoff(backoff))
            return false;
    return true;
}

bool rcv_acquire_after_wake(struct rcv_lock *lock, const struct rcv_place *place)
{
    /* A starving thread is woken with the lock, as a rule. Only it writes `defeats` while it is up.
     */
    bool took = false;
    if (place->reads)
        spin_until_open(lock, &(struct rcv_backoff){0});
    else if (!rcv_place_starving(place) && !rcv_lock_role(lock))
        took = rcv_lock_try(lock, place->timed) || rcv_lock_spin(lock, place->timed);
    rcv_guard_lock(&lock->word);
    return took || rcv_lock_accept(lock) || take(lock, place, true);
}

/* After a sleep that `err` has ended. True, with the guard, if no wake is on its way. */
static bool stop_waiting(struct rcv_lock *lock, struct rcv_place *place)
{
    /* Once its action has run the lock may be gone, so only the claim can settle that race. */
    if (place->delegates && !rcv_waiter_leave(place->waiter))
        return false;
    rcv_guard_lock(&lock->word);
    if (place->standing == RCV_IN_LINE || (place->standing == RCV_OUT && place->delegates))
        return true;
    rcv_guard_unlock(&lock->word);
    return false;
}

/* Enters in line and without the guard, and returns as rcv_acquire_as does, or with EINTR. */
static int await_call(struct rcv_lock *lock, struct rcv_place *place, const rcv_opts_t *opts,
                      struct rcv_wait *wait)
{
    for (;;) {
        const int err = rcv_sleep(&place->waiter->parker, opts, wait);
        if (err && stop_waiting(lock, place)) {
            if (place->standing == RCV_OUT)
                return err;
            rcv_line_leave(lock, place);
            return take(lock, place, false) ? 0 : err; /* the one that was called may be slow */
        }
        if (err)
            rcv_park(&place->waiter->parker, &rcv_default_opts, false);
        if (place->waiter->served)
            return 0;

        const bool slow = rcv_backoff_age(place->called_at) > RCV_SLOW_WAKE_NS;
        rcv_line_get_up(lock, place);
        rcv_backoff_sit_out(&lock->word, RCV_EPOCH);
        const bool took = rcv_acquire_after_wake(lock, place);
        rcv_line_leave(lock, place);
        if (took)
            return 0;
        if (place->called_at)
            rcv_place_count_defeat(place, slow);
        rcv_waiter_reopen(place->waiter);
        rcv_line_join(lock, place);
        rcv_lock_leave_work(lock);
    }
}

int rcv_acquire_as(struct rcv_lock *lock, struct rcv_place *place, const rcv_opts_t *opts,
                   struct rcv_wait *wait)
{
    while (!take(lock, place, false)) {
        rcv_line_join(lock, place);
        rcv_lock_leave_work(lock);
        const int err = await_call(lock, place, opts, wait);
        if (err != EINTR)
            return err;
        lock->waking++; /* so that the lock is still seen to be in use */
        rcv_line_unguard(lock);
        rcv_step(opts, wait);
        rcv_guard_lock(&lock->word);
        lock->waking--;
    }
    return 0;
}

int rcv_acquire(struct rcv_lock *lock, bool reads, bool timed, const rcv_opts_t *opts)
{
    struct rcv_waiter waiter = {.thread = rcv_self()->id};
    struct rcv_place place = {.waiter = &waiter, .reads = reads, .timed = timed};
    const int err = rcv_acquire_as(lock, &place, opts, &(struct rcv_wait){.for_lock = true});
    if (waiter.served) { /* it has been handed a share */
        rcv_detector_locked(lock, false);
        rcv_guard_lock(&lock->word);
    }
    return err;
}

void rcv_acquire_briefly_held(struct rcv_lock *lock)
{
    struct rcv_waiter waiter = {.thread = rcv_self()->id};
    struct rcv_place place = {.waiter = &waiter};
    if (take(lock, &place, false))
        return;
    rcv_line_join(lock, &place);
    rcv_lock_leave_work(lock);
    await_call(lock, &place, &rcv_default_opts, NULL);
}

/* Taking turns in long runs keeps the state in one cache, and the other threads asleep. So the
 * caller goes to the back of the line even if the lock is free. */
static void take_turn(struct rcv_lock *lock)
{
    struct rcv_waiter waiter = {.thread = rcv_self()->id};
    struct rcv_place place = {.waiter = &waiter};
    struct rcv_wake_list threads = {0};
    rcv_guard_lock(&lock->word);
    rcv_line_pass_a_sleeper(lock);
    rcv_line_join(lock, &place);
    if (!(rcv_lock_word(lock) & RCV_LOCKED))
        rcv_line_call_next(lock, &threads);
    rcv_lock_leave_work(lock);
    rcv_wake_all(&threads);
    await_call(lock, &place, &rcv_default_opts, NULL);
    rcv_line_unguard(lock);
}

/* Only a thread with time to spare keeps away, and only from a lock that others keep taking. */
static bool defers(const struct rcv_lock *lock, bool timed)
{
    rcv_backoff_meet(&lock->word);
    return !timed && !rcv_holds.hooks && !rcv_lock_has_backlog(lock) &&
           rcv_backoff_defer(&lock->word, RCV_EPOCH);
}

bool rcv_acquire_compete(struct rcv_lock *lock, bool timed)
{
    if (!defers(lock, timed))
        return !rcv_lock_has_backlog(lock) && rcv_lock_spin(lock, timed);
    take_turn(lock);
    return true;
}

/* Readers that share a busy lock pass its cache line back and forth as writers do, so one that has
 * lost keeps away in the same way. */
bool rcv_acquire_compete_to_read(struct rcv_lock *lock, bool timed)
{
    if (defers(lock, timed))
        rcv_backoff_sit_out(&lock->word, RCV_EPOCH);
    struct rcv_backoff backoff = {0};
    while (spin_until_open(lock, &backoff)) {
        if (rcv_shares_try(lock, false, timed))
            return true;
        if (!rcv_backoff(&backoff))
            break;
    }
    return false;
}
