/* The explorer's side of core/os/sys.h and core/park/spin.h, and of pthread_cancel. */
#include <setjmp.h>
#include <unwind.h>

#include "explore/tuning.h"

#include "core/park/numbers.h"
#include "core/park/spin.h"
#include "explore/runtime/memory.h"
#include "explore/runtime/search.h"
#include "explore/runtime/trace.h"
#include "rcv/lock/backoff.h"

const struct timespec any_time = {.tv_sec = 1000};

static uint64_t nanoseconds(const struct timespec *time)
{
    return (uint64_t)time->tv_sec * RCV_NS_PER_SECOND + (uint64_t)time->tv_nsec;
}

bool thread_is_late(unsigned thread)
{
    return threads[thread].now >= nanoseconds(&any_time);
}

bool thread_has_timed_out(unsigned thread)
{
    return threads[thread].now != 0;
}

bool deadline_has_passed(void)
{
    return thread_is_late(me->id);
}

struct timespec rcv_sys_time(rcv_clock_t clock)
{
    (void)clock;
    if (!deadline_has_passed() && search_fault(TIMEOUT, 1, true)) {
        TRACE(CALLER, "finds that a long time has passed");
        me->now = nanoseconds(&any_time);
    }
    return (struct timespec){(time_t)(me->now / RCV_NS_PER_SECOND),
                             (long)(me->now % RCV_NS_PER_SECOND)};
}

uint32_t rcv_sys_thread_id(void)
{
    return me ? me->id + 1 : HOME + 1;
}

static struct unwinding {
    struct _Unwind_Exception exception;
    jmp_buf landing;
    uintptr_t frame;
} unwindings[MAX_THREADS];

static _Unwind_Reason_Code stop_unwinding(int version, _Unwind_Action actions,
                                          _Unwind_Exception_Class class,
                                          struct _Unwind_Exception *exception,
                                          struct _Unwind_Context *context, void *arg)
{
    struct unwinding *unwinding = arg;
    (void)version, (void)actions, (void)class, (void)exception;
    if (_Unwind_GetCFA(context) > unwinding->frame)
        _longjmp(unwinding->landing, 1);
    return _URC_NO_REASON;
}

/* Runs the cleanup handlers the way glibc does. */
static void unwind_if_cancelled(const void *pc)
{
    if (!me->cancellable || !me->cancelled)
        return;
    TRACE(pc, "is cancelled");
    me->cancelled = false;
    _Unwind_ForcedUnwind(&unwindings[me->id].exception, stop_unwinding, &unwindings[me->id]);
    fail("bad model", "cancelled outside run_cancellable");
}

bool run_cancellable(void (*body)(void *), void *arg)
{
    unwindings[me->id].frame = (uintptr_t)__builtin_frame_address(0);
    if (_setjmp(unwindings[me->id].landing))
        return false;
    body(arg);
    return true;
}

void cancel_thread(unsigned thread)
{
    preemption_point();
    TRACE(CALLER, "cancels thread %u", thread);
    threads[thread].cancelled = true;
    if (threads[thread].state == ON_FUTEX && threads[thread].cancellable)
        threads[thread].state = RUNNABLE;
}

bool rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    preemption_point();
    me->deadline = sleep->deadline ? nanoseconds(sleep->deadline) : NEVER;
    me->cancellable = sleep->cancellable;
    me->seat = sleep->seat;
    unwind_if_cancelled(CALLER);
    if (atomics_peek(&(struct atomic_op){word, sizeof *word, .pc = CALLER}) != expected)
        return false;
    if (me->now >= me->deadline)
        return true;
    if (search_fault(STRAY_WAKE, 1, true)) {
        TRACE(CALLER, "wakes for no reason");
        return false;
    }
    TRACE(CALLER, "sleeps on %s", memory_name(word));
    sched_block(ON_FUTEX, (const void *)word, CALLER);
    const bool timed_out = me->now >= me->deadline;
    TRACE(CALLER, "%s", timed_out ? "times out" : "wakes");
    unwind_if_cancelled(CALLER);
    return timed_out;
}

void rcv_sys_wake(_Atomic uint32_t *word)
{
    preemption_point();
    unsigned sleepers[MAX_THREADS];
    const unsigned count = sched_find(ON_FUTEX, (const void *)word, sleepers);
    TRACE(CALLER, "wakes one of %u on %s", count, memory_name(word));
    if (count)
        threads[sleepers[pick(count)]].state = RUNNABLE;
}

void rcv_sys_wake_seats(_Atomic uint32_t *word, uint32_t seats)
{
    preemption_point();
    unsigned sleepers[MAX_THREADS];
    TRACE(CALLER, "wakes the seats %#x on %s", seats, memory_name(word));
    for (unsigned i = sched_find(ON_FUTEX, (const void *)word, sleepers); i-- > 0;)
        if (threads[sleepers[i]].seat & seats)
            threads[sleepers[i]].state = RUNNABLE;
}

/* Only the real thread asks. The scheduler numbers the explored ones. */
uint32_t rcv_number_take(void)
{
    return 0;
}

void rcv_number_give_back(uint32_t number)
{
    (void)number;
}

void rcv_sys_discard_pages(void *block, size_t size)
{
    (void)block, (void)size;
}

bool rcv_sys_is_time_shared(void)
{
    return true;
}

void rcv_sys_yield(void)
{
    sched_give_way();
}

/* To the other threads, a spin is only time in which they run. */
static bool spin(const void *pc)
{
    if (!search_fault(SPIN, 1, true))
        return false;
    TRACE(pc, "spins");
    sched_give_way();
    return true;
}

bool rcv_spin_allowed(void)
{
    return true;
}

bool rcv_spin_until(const struct rcv_spin *how)
{
    return spin(CALLER) && how->done(how->arg);
}

void rcv_spin_slept(void) {}

void rcv_spin_while_set(const _Atomic uint32_t *word, uint32_t bit)
{
    (void)bit;
    if (spin(CALLER))
        memory_access(word, sizeof *word, ATOMIC | READ, CALLER);
}

bool rcv_backoff_briefly(const _Atomic uint32_t *word, uint32_t bit)
{
    (void)word, (void)bit;
    return false; /* the same as coming later */
}

bool rcv_backoff_defer(const _Atomic uint32_t *word, uint32_t epoch)
{
    (void)epoch;
    memory_access(word, sizeof *word, ATOMIC | READ, CALLER);
    return spin(CALLER);
}

void rcv_backoff_sit_out(const _Atomic uint32_t *word, uint32_t epoch)
{
    rcv_spin_while_set(word, epoch);
}

bool rcv_backoff(struct rcv_backoff *backoff)
{
    (void)backoff;
    return spin(CALLER);
}

/* A model says which threads have met a crowd. */
bool rcv_backoff_met_crowd(void)
{
    return rcv_self()->rivalry.combines;
}

bool rcv_backoff_may_combine(void)
{
    return true;
}

void rcv_backoff_end_submit(bool crowded)
{
    (void)crowded;
}

void rcv_backoff_follow(const _Atomic uint32_t *word, uint32_t bit)
{
    rcv_spin_while_set(word, bit);
}

uint64_t rcv_backoff_begin_hold(void)
{
    return 0;
}

void rcv_backoff_end_hold(uint64_t began)
{
    (void)began;
}

void rcv_backoff_collided(void) {}

uint32_t rcv_backoff_stamp(void)
{
    return 0;
}

bool rcv_backoff_was_slow(uint32_t stamp)
{
    (void)stamp;
    return false;
}

uint16_t rcv_backoff_short_stamp(void)
{
    return 3;
}

uint32_t rcv_backoff_age(uint16_t stamp)
{
    (void)stamp;
    return 0;
}

bool rcv_backoff_will_gather(struct rcv_backoff *backoff)
{
    (void)backoff;
    return search_fault(SPIN, 1, true);
}

void rcv_backoff_gather(struct rcv_backoff *backoff, const _Atomic uint32_t *count, bool idle,
                        rcv_poll_fn needed, void *arg)
{
    (void)backoff, (void)idle, (void)needed, (void)arg;
    memory_access(count, sizeof *count, ATOMIC | READ, CALLER);
    sched_give_way();
}
