#include "rcv/lock.h"

#include "rcv/backoff.h"

void rcv_lock_show(struct rcv_lock *lock, bool took, bool waits)
{
    if (took) {
        rcv_detector_acquired(&lock->word);
        rcv_detector_atomic(&lock->holder);
        rcv_detector_locked(lock,
                            atomic_load_explicit(&lock->word, memory_order_relaxed) < RCV_EPOCH);
    }
    if (waits && (took || !rcv_lock_role(lock)))
        rcv_detector_will_wait(lock, took);
}

bool rcv_lock_spin(struct rcv_lock *lock)
{
    for (struct rcv_backoff backoff = {0}; rcv_backoff(&backoff);)
        if (!(atomic_load_explicit(&lock->word, memory_order_relaxed) & RCV_LOCKED) &&
            rcv_lock_try(lock))
            return true;
    return false;
}

void rcv_lock_join(struct rcv_lock *lock, struct rcv_node *node, bool at_front)
{
    node->turn = RCV_IN_LINE;
    if (at_front)
        rcv_list_push_front(&lock->line, &node->link);
    else
        rcv_list_push_back(&lock->line, &node->link);
}

void rcv_lock_quit(struct rcv_lock *lock, struct rcv_node *node)
{
    rcv_list_remove(&lock->line, &node->link);
    node->turn = RCV_NO_TURN;
}

void rcv_lock_release(struct rcv_lock *lock, bool hand_over, bool work)
{
    struct rcv_node *first = rcv_node_at(lock->line);
    struct rcv_parker *sleeper = NULL;
    uint32_t clear = RCV_LOCKED | RCV_WORK;
    if (first) {
        /* One that is already awake finds its grant when it next takes the guard. */
        if (first->turn == RCV_IN_LINE)
            sleeper = &first->waiter->parker;
        first->turn = hand_over || rcv_lock_starving(first) ? RCV_GRANTED : RCV_CALLED;
        if (first->turn == RCV_GRANTED)
            clear = RCV_WORK;
    }
    atomic_store_explicit(&lock->holder, 0, memory_order_relaxed);
    rcv_detector_unlocking(lock);
    rcv_guard_unlock_with(&lock->word, clear, RCV_EPOCH + (work ? RCV_WORK : 0));
    if (sleeper)
        rcv_unpark(sleeper);
}

bool rcv_lock_answer(struct rcv_lock *lock, struct rcv_node *node)
{
    rcv_backoff_sit_out(&lock->word, RCV_EPOCH);
    /* A starving node is only ever woken with a grant. Only it writes `defeats` while it is up. */
    const bool took = !rcv_lock_starving(node) && (rcv_lock_try(lock) || rcv_lock_spin(lock));
    rcv_guard_lock(&lock->word);
    if (node->turn == RCV_GRANTED)
        rcv_detector_locked(lock, false);
    if (took || node->turn == RCV_GRANTED || rcv_lock_try(lock)) {
        rcv_lock_quit(lock, node);
        return true;
    }
    rcv_lock_count_defeat(node);
    node->turn = RCV_IN_LINE;
    if (node->place == RCV_ASIDE)
        rcv_parker_reset(&node->waiter->parker);
    else
        rcv_waiter_reopen(node->waiter);
    rcv_lock_leave_work(lock);
    return false;
}
