#include "core/park/thread.h"

#include <errno.h>

#include "core/os/list.h"
#include "core/park/numbers.h"

RCV_DEFINE_LOCAL(struct rcv_thread, rcv_this_thread);

static bool forked; /* written only while the process has one thread */

static void set_number(struct rcv_thread *self, uint32_t number)
{
    _Atomic uint64_t *shared = rcv_counters_shared(self->id), *own = rcv_counters_own(number);
    self->number = number;
    self->counters = own ? own : shared;
    self->shares_counters = !own;
}

/* Later thread-exit destructors may still call the library, and do without a number. */
static void give_number_back(struct rcv_exit_hook *hook)
{
    struct rcv_thread *self = RCV_CONTAINER(hook, struct rcv_thread, at_exit);
    const uint32_t number = self->number;
    set_number(self, 0);
    if (number)
        rcv_number_give_back(number);
}

static void take_number(struct rcv_thread *self)
{
    self->at_exit.run = give_number_back;
    set_number(self, rcv_sys_call_at_thread_exit(&self->at_exit) ? rcv_number_take() : 0);
}

void rcv_count_batch(size_t size)
{
    unsigned bucket = 0;
    while (bucket + 1 < RCV_BATCH_BUCKETS && size >> (bucket + 1))
        bucket++;
    rcv_count(RCV_DELEGATED_ACTIONS, size);
    rcv_count(RCV_BATCH_SIZES + bucket, 1);
}

void rcv_thread_start(void)
{
    struct rcv_thread *self = &rcv_this_thread;
    self->id = rcv_sys_thread_id();
    self->random = self->id * 2654435761U; /* odd, so the product is not 0 */
    self->errno_at = &errno;
    if (!self->counters)
        take_number(self);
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
    rcv_sys_call_in_forked_child(forget_id);
}
