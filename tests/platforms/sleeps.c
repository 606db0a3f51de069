/* The pthread back end's deadlines, on the simulated clocks of timers.h. */
#include "core/os/sys.h"
#include "harness/scenario.h"
#include "platforms/timers.h"

#define HOUR (3600 * SECOND)

static _Atomic uint32_t word;

static long long *reading_of(rcv_clock_t clock)
{
    return clock == RCV_CLOCK_REALTIME ? &timers.wall : &timers.monotonic;
}

static void for_each_sleep(void (*test)(struct rcv_sleep sleep))
{
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        for (int cancellable = 0; cancellable <= 1; cancellable++) {
            /* Each is near the end of a second, so that sums carry. */
            timers = (struct timers){
                .simulated = true, .monotonic = HOUR - 7, .wall = 400000 * HOUR - 11};
            test((struct rcv_sleep){.clock = clock, .cancellable = cancellable});
        }
    }
}

/* As the seam's callers do. Returns how far the sleep's clock is past the deadline then. */
static long long sleep_for(struct rcv_sleep sleep, long long span)
{
    const long long end = *reading_of(sleep.clock) + span;
    const struct timespec deadline = rcv_sys_timespec((uint64_t)end);
    sleep.deadline = &deadline;
    for (int calls = 0; !rcv_sys_wait(&word, 0, &sleep); calls++)
        CHECK_THAT(calls, <, 100);
    return *reading_of(sleep.clock) - end;
}

static void end_on_time(struct rcv_sleep sleep)
{
    CHECK_EQ(sleep_for(sleep, 1), 0);
    CHECK_EQ(sleep_for(sleep, SECOND / 2), 0);
    CHECK_EQ(timers.waits, 2);
    CHECK_EQ(sleep_for(sleep, 5 * SECOND / 2), 0);
    CHECK_EQ(sleep_for(sleep, -SECOND), SECOND);
}

SCENARIO(sleeps, end_at_the_deadline, ONCE)
{
    for_each_sleep(end_on_time);
}

static void outlast_early_timeouts(struct rcv_sleep sleep)
{
    timers.ends_early = true;
    CHECK_EQ(sleep_for(sleep, SECOND / 2), 0);
    timers.accepts_clock = true;
    CHECK_EQ(sleep_for(sleep, SECOND / 2), 0);
}

SCENARIO(sleeps, time_out_only_by_the_clock, ONCE)
{
    for_each_sleep(outlast_early_timeouts);
}

static void set_wall_clock_forward(struct rcv_sleep sleep)
{
    timers.wall_jump = HOUR;
    const long long late = sleep_for(sleep, 10 * SECOND);
    if (sleep.clock == RCV_CLOCK_MONOTONIC)
        CHECK_EQ(late, 0);
    else
        CHECK_THAT(timers.slept, <=, SECOND);
}

SCENARIO(sleeps, a_jump_of_the_wall_clock_ends_only_its_own, ONCE)
{
    for_each_sleep(set_wall_clock_forward);
}

static void suspend(struct rcv_sleep sleep)
{
    timers.monotonic_jump = timers.wall_jump = 2 * HOUR;
    CHECK_THAT(sleep_for(sleep, HOUR), >=, HOUR);
    CHECK_THAT(timers.slept, <=, SECOND);
}

SCENARIO(sleeps, notice_a_deadline_that_passed_during_a_suspend, ONCE)
{
    for_each_sleep(suspend);
}

#ifdef AS_MACOS
static void set_wall_clock_back(struct rcv_sleep sleep)
{
    if (sleep.cancellable || sleep.clock != RCV_CLOCK_MONOTONIC)
        return;
    timers.wall_jump = -HOUR;
    CHECK_EQ(sleep_for(sleep, SECOND / 2), 0);
}

SCENARIO(sleeps, a_monotonic_one_does_without_the_wall_clock, ONCE)
{
    for_each_sleep(set_wall_clock_back);
}
#endif

static void sleep_towards_the_end_of_time(struct rcv_sleep sleep)
{
    const struct timespec last = {.tv_sec = INT64_MAX, .tv_nsec = SECOND - 1};
    sleep.deadline = &last;
    CHECK(!rcv_sys_wait(&word, 0, &sleep));
    CHECK_THAT(timers.slept, >=, SECOND);
}

SCENARIO(sleeps, the_latest_deadline_does_not_overflow, ONCE)
{
    for_each_sleep(sleep_towards_the_end_of_time);
}

static void do_without_memory(struct rcv_sleep sleep)
{
    timers.lacks_memory = true;
    CHECK(!rcv_sys_wait(&word, 0, &sleep));
    const struct timespec deadline = rcv_sys_timespec((uint64_t)*reading_of(sleep.clock) + 1);
    sleep.deadline = &deadline;
    CHECK(!rcv_sys_wait(&word, 0, &sleep));
    ++*reading_of(sleep.clock);
    CHECK(rcv_sys_wait(&word, 0, &sleep));
}

SCENARIO(sleeps, keep_their_deadlines_without_a_condition_variable, ONCE)
{
    for_each_sleep(do_without_memory);
}
