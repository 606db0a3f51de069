#include "rcv/lock/line.h"

/* A bit of `called_at`, until the thread that was called is up. */
enum { ASLEEP = 2 };

static void await_call(struct rcv_lock *lock, uint16_t called_at)
{
    rcv_detector_atomic(&lock->called_at);
    atomic_store_explicit(&lock->called_at, called_at, memory_order_relaxed);
}

static uint16_t awaited_call(const struct rcv_lock *lock)
{
    return atomic_load_explicit(&lock->called_at, memory_order_relaxed);
}

void rcv_line_join(struct rcv_lock *lock, struct rcv_place *place)
{
    RCV_CHECK(place->standing == RCV_OUT);
    if (place->defeats && lock->line && rcv_place_starving(rcv_line_first(lock)))
        rcv_link_insert_after(lock->line, &place->link);
    else
        (place->defeats ? rcv_list_push_front : rcv_list_push_back)(&lock->line, &place->link);
    place->standing = RCV_IN_LINE;
    if (place->delegates && (place->defeats || !lock->next_action))
        lock->next_action = &place->link;
    place->called_at = awaited_call(lock);
}

void rcv_line_leave(struct rcv_lock *lock, struct rcv_place *place)
{
    RCV_CHECK(place->standing != RCV_OUT);
    if (place->standing == RCV_CALLED) {
        lock->waking--;
        if ((awaited_call(lock) | ASLEEP) == place->called_at)
            await_call(lock, 0);
    } else {
        while (lock->next_action &&
               (lock->next_action == &place->link || !rcv_line_next_action(lock)->delegates))
            lock->next_action = rcv_list_next(lock->line, lock->next_action);
        rcv_list_remove(&lock->line, &place->link);
    }
    place->standing = RCV_OUT;
}

void rcv_line_get_up(struct rcv_lock *lock, const struct rcv_place *place)
{
    uint16_t mine = place->called_at;
    atomic_compare_exchange_strong_explicit(&lock->called_at, &mine, (uint16_t)(mine & ~ASLEEP),
                                            memory_order_relaxed, memory_order_relaxed);
}

void rcv_line_pass_a_sleeper(struct rcv_lock *lock)
{
    if (awaited_call(lock) & ASLEEP)
        await_call(lock, 0);
}

/* A call without a stamp is out of turn, and is not awaited. */
static void call_at(struct rcv_lock *lock, struct rcv_place *place, uint16_t now,
                    struct rcv_wake_list *threads)
{
    rcv_line_leave(lock, place);
    place->standing = RCV_CALLED;
    place->called_at = now;
    lock->waking++;
    if (now)
        await_call(lock, now);
    rcv_wake_add(threads, &place->waiter->parker);
}

void rcv_line_call(struct rcv_lock *lock, struct rcv_place *place, struct rcv_wake_list *threads)
{
    call_at(lock, place, rcv_backoff_short_stamp(), threads);
}

/* The first reader from `at` on, or NULL. */
static struct rcv_place *reader_from(const struct rcv_lock *lock, struct rcv_link *at)
{
    while (at && !rcv_place_at(at)->reads)
        at = rcv_list_next(lock->line, at);
    return rcv_place_at(at);
}

static struct rcv_place *next_reader(const struct rcv_lock *lock, const struct rcv_place *place)
{
    return reader_from(lock, rcv_list_next(lock->line, &place->link));
}

void rcv_line_call_next(struct rcv_lock *lock, struct rcv_wake_list *threads)
{
    const uint16_t awaited = awaited_call(lock);
    if (awaited && rcv_backoff_age(awaited) <= RCV_LONG_HOLD_NS) {
        struct rcv_place *last = lock->line ? rcv_place_at(lock->line->prev) : NULL;
        if (last && last->called_at == awaited && (awaited & ASLEEP))
            call_at(lock, last, 0, threads);
        return;
    }
    if (!lock->line) {
        if (awaited)
            await_call(lock, 0);
        return;
    }
    const uint16_t now = rcv_backoff_short_stamp();
    for (struct rcv_place *place = rcv_line_first(lock), *next; place; place = next) {
        next = place->reads ? next_reader(lock, place) : NULL;
        call_at(lock, place, now, threads);
    }
}

uint32_t rcv_line_admit_readers(struct rcv_lock *lock, bool *timed, struct rcv_wake_list *threads)
{
    uint32_t count = 0;
    for (struct rcv_place *place = reader_from(lock, lock->line), *next; place; place = next) {
        next = next_reader(lock, place);
        rcv_line_leave(lock, place);
        place->waiter->served = true;
        rcv_wake_add(threads, &place->waiter->parker);
        *timed |= place->timed;
        count++;
    }
    return count;
}

void rcv_line_unguard(struct rcv_lock *lock)
{
    const uint32_t word = rcv_lock_word(lock);
    if (!(word & RCV_SHARED)) {
        const uint32_t work = lock->line ? RCV_WORK : 0;
        rcv_guard_unlock_with(&lock->word, work, work);
        return;
    }
    struct rcv_wake_list threads = {0};
    while (!lock->paused && !(word & RCV_BACKLOG) && lock->line && rcv_line_first(lock)->reads)
        rcv_line_call(lock, rcv_line_first(lock), &threads);
    rcv_guard_unlock_with(&lock->word, RCV_WORK, lock->line || lock->paused ? RCV_WORK : 0);
    rcv_wake_all(&threads);
}
