#include "explore/runtime/sched.h"

#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <string.h>

#include "explore/runtime/memory.h"
#include "explore/runtime/search.h"
#include "explore/runtime/trace.h"
#include "explore/tuning.h"

enum { MAX_STEPS = 20000 }; /* also keeps epochs within 16 bits */

struct thread threads[MAX_THREADS];
struct thread *me;
struct explore_tuning explore_tuning;

static unsigned thread_count, steps;
static bool frozen;
static struct rcv_thread fresh_library_state;
static char failure[512];

void fail(const char *check, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const int used = snprintf(failure, sizeof failure, "%s: ", check);
    vsnprintf(failure + used, sizeof failure - (size_t)used, format, args);
    va_end(args);
    TRACE(CALLER, "FAILS: %s", check);
    fiber_switch(me->id, HOME);
    __builtin_unreachable();
}

void explore_illegal(const char *condition)
{
    fail("illegal state", "%s is false", condition);
}

static void switch_to(struct thread *next)
{
    struct thread *previous = me;
    next->state = RUNNABLE;
    if (next == previous)
        return;
    previous->stack_pointer = (uintptr_t)__builtin_frame_address(0);
    previous->library_state = rcv_this_thread;
    previous->holds = rcv_holds;
    previous->notes = rcv_notes;
    rcv_this_thread = next->library_state;
    rcv_holds = next->holds;
    rcv_notes = next->notes;
    me = next;
    fiber_switch(previous->id, next->id);
}

unsigned sched_find(enum thread_state state, const void *object, unsigned found[MAX_THREADS])
{
    unsigned count = 0;
    for (unsigned i = 0; i < thread_count; i++)
        if (threads[i].state == state && threads[i].object == object)
            found[count++] = i;
    return count;
}

static void time_out(struct thread *sleeper)
{
    sleeper->now = sleeper->deadline;
    switch_to(sleeper);
}

/* Nobody can run, and no deadline is left to pass. */
static void end_schedule(void)
{
    unsigned stuck = 0;
    for (unsigned i = 0; i < thread_count; i++) {
        if (threads[i].state == ON_FUTEX || threads[i].state == ON_MUTEX) {
            me = &threads[i];
            TRACE(me->pc, "still sleeps on %s", memory_name(me->object));
            stuck++;
        }
    }
    if (stuck)
        fail("deadlock", "%u asleep, and nobody is left to wake them", stuck);
    heap_check_leaks();
    fiber_switch(me->id, HOME);
}

static void reschedule(bool may_stay)
{
    unsigned ready[MAX_THREADS], timed[MAX_THREADS], ready_count = 0, timed_count = 0, ended = 0;
    if (++steps > MAX_STEPS)
        fail("livelock", "no end after %d steps", MAX_STEPS);
    if (may_stay)
        ready[ready_count++] = me->id;
    for (unsigned i = 0; i < thread_count; i++) {
        const struct thread *thread = &threads[i];
        if (thread->suspended)
            continue;
        if (thread->state == RUNNABLE && thread != me)
            ready[ready_count++] = i;
        else if (thread->state == ON_FUTEX && thread->deadline != NEVER)
            timed[timed_count++] = i;
        ended += thread->state == ENDED;
    }
    if (!ready_count && me->state == RUNNABLE)
        return;
    if (!ready_count && (threads[0].state == SETTLING ||
                         (threads[0].state == JOINING && ended == thread_count - 1)))
        ready[ready_count++] = 0;

    const unsigned timeout = search_fault(TIMEOUT, timed_count, may_stay);
    if (timeout)
        time_out(&threads[timed[timeout - 1]]);
    else if (ready_count)
        switch_to(&threads[ready[search_thread(ready, ready_count, may_stay)]]);
    else if (timed_count)
        time_out(&threads[timed[0]]);
    else
        end_schedule();
}

void preemption_point(void)
{
    if (!frozen)
        reschedule(true);
}

void sched_give_way(void)
{
    reschedule(false);
}

void sched_block(enum thread_state state, const void *object, const void *pc)
{
    me->state = state;
    me->object = object;
    me->pc = pc;
    reschedule(false);
}

static void run_thread(void)
{
    me->body(me->arg);
    TRACE(NULL, "ends");
    sched_block(ENDED, NULL, NULL);
}

static struct thread *add_thread(void (*body)(void *), void *arg)
{
    struct thread *thread = &threads[thread_count];
    *thread = (struct thread){.id = thread_count++,
                              .lowest_lent = UINTPTR_MAX,
                              .body = body,
                              .arg = arg,
                              .library_state = fresh_library_state};
    thread->library_state.number = thread->id < RCV_NUMBERS ? thread->id + 1 : 0; /* its seat */
    thread->clock.of[thread->id] = 1;
    fiber_rewind(thread->id);
    return thread;
}

unsigned spawn(void (*body)(void *), void *arg)
{
    REQUIRE("bad model", thread_count < MAX_THREADS);
    struct thread *child = add_thread(body, arg);
    clock_join(&child->clock, &me->clock);
    me->clock.of[me->id]++;
    TRACE(CALLER, "starts thread %u", child->id);
    return child->id;
}

static void catch_up(void)
{
    for (unsigned i = 0; i < thread_count; i++) {
        me->clock.of[i] = threads[i].clock.of[i];
        threads[i].clock.of[i]++;
    }
}

void inspect(void (*look)(void))
{
    catch_up();
    frozen = true;
    look();
    frozen = false;
}

void settle(void)
{
    REQUIRE("bad model", me->id == 0);
    sched_block(SETTLING, NULL, CALLER);
    TRACE(CALLER, "finds the others asleep or ended");
}

void suspend(unsigned thread, bool suspended)
{
    TRACE(CALLER, "%s thread %u", suspended ? "suspends" : "resumes", thread);
    threads[thread].suspended = suspended;
}

void join_all(void)
{
    REQUIRE("bad model", me->id == 0);
    sched_block(JOINING, NULL, CALLER);
    catch_up();
}

unsigned sched_thread_count(void)
{
    return thread_count;
}

static void on_crash(int number)
{
    if (me)
        fail("crash", "signal %d", number); // NOLINT(*-signal-handler,cert-sig30-c): synchronous
    signal(number, SIG_DFL);
}

void sched_init(void)
{
    /* All threads count in the real thread's row, which lies outside the checked memory. */
    fresh_library_state = *rcv_self();
    fresh_library_state.id = 0;
    fiber_init(arena.stacks[0], STACK_SIZE, run_thread);

    const struct sigaction action = {.sa_handler = on_crash, .sa_flags = SA_NODEFER};
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGBUS, &action, NULL);
}

struct start {
    void (*model)(unsigned);
    unsigned flags;
};

static void run_model(void *arg)
{
    /* First the list alone and no handover, then every rare path as early as it can come. */
    static const struct explore_tuning tunings[] = {
        {UINT_MAX, UINT_MAX, 3}, {0, 1, 1}, {1, 2, 1}, {2, 3, 2}};
    explore_tuning = tunings[search_pick(2, sizeof tunings / sizeof *tunings)];
    TRACE(NULL, "walk limit %u, holder's share %u, defeat limit %u", RCV_WALK_LIMIT,
          RCV_HOLDER_SHARE, RCV_DEFEAT_LIMIT);
    const struct start *start = arg;
    start->model(start->flags);
}

const char *sched_run(void (*model)(unsigned), unsigned flags)
{
    struct start start = {model, flags};
    failure[0] = '\0';
    thread_count = steps = 0;
    frozen = false;
    search_rewind();
    memory_reset();
    atomics_reset();
    heap_reset();
    rcv_holds = (struct rcv_thread_holds){0};
    rcv_notes = (struct rcv_thread_notes){0};
    me = add_thread(run_model, &start);
    rcv_this_thread = me->library_state;
    fiber_switch(HOME, 0);
    me = NULL;
    return failure[0] ? failure : NULL;
}
