/* Windows as its documents allow it to behave, and as Wine never does. Time here is simulated: it
 * passes only in WaitOnAddress, which never blocks. */
#include <windows.h>

#include "core/os/sys.h"
#include "faults/gate.h"

#define SECOND (1000 * MILLISECOND)
#define TICK 15625000LL                        /* of the system's timer */
#define NEW_YEAR (1577836800LL * SECOND)       /* of 2020 */
#define NEW_YEAR_FILETIME 132223104000000000LL /* the same */

static struct machine {
    long long uptime, wall; /* in nanoseconds; `wall` is since NEW_YEAR */
    long long rate;         /* of the performance counter */
    bool early;             /* a timeout ends at the last tick before its time, if there is one */
    long long suspension, jump; /* each happens in the first wait */
    unsigned woken_in;          /* the wait that a wake-up ends, counted from 1 */

    unsigned waits;
    DWORD last_timeout;
    long long awake; /* time spent in waits, but for the suspension */
} machine;

BOOL WINAPI __wrap_WaitOnAddress(volatile void *word, void *expected, SIZE_T size, DWORD timeout)
{
    CHECK(size == sizeof(uint32_t) && *(volatile uint32_t *)word == *(uint32_t *)expected);
    CHECK_THAT(timeout, >, 0); /* or it would be a busy loop */
    CHECK_THAT(++machine.waits, <, 10000);
    machine.last_timeout = timeout;
    if (machine.waits == machine.woken_in)
        return TRUE;
    CHECK(timeout != INFINITE);

    const long long asked = timeout * MILLISECOND;
    const long long to_tick = asked - (machine.uptime + asked) % TICK;
    const long long slept = machine.early && to_tick > 0 ? to_tick : asked;
    machine.awake += slept;
    machine.uptime += slept + machine.suspension;
    machine.wall += slept + machine.suspension + machine.jump;
    machine.suspension = machine.jump = 0;
    SetLastError(ERROR_TIMEOUT);
    return FALSE;
}

static BOOL WINAPI read_counter(LARGE_INTEGER *count)
{
    count->QuadPart =
        machine.uptime / SECOND * machine.rate + machine.uptime % SECOND * machine.rate / SECOND;
    return TRUE;
}

static BOOL WINAPI read_rate(LARGE_INTEGER *rate)
{
    rate->QuadPart = machine.rate;
    return TRUE;
}

static void WINAPI read_wall(FILETIME *now)
{
    const long long count = NEW_YEAR_FILETIME + machine.wall / 100;
    *now = (FILETIME){(DWORD)count, (DWORD)(count >> 32)};
}

__typeof__(&__wrap_WaitOnAddress) __wrap___imp_WaitOnAddress = __wrap_WaitOnAddress;
__typeof__(&read_counter) __wrap___imp_QueryPerformanceCounter = read_counter;
__typeof__(&read_rate) __wrap___imp_QueryPerformanceFrequency = read_rate;
__typeof__(&read_wall) __wrap___imp_GetSystemTimeAsFileTime = read_wall;

static void boot(struct machine kind)
{
    machine = kind;
    machine.uptime = HOUR + 999 * MILLISECOND;
    machine.rate = 10000000;
    rcv_set_spinning(false); /* a spin would wait for a clock that stands still */
}

static long long now_on(rcv_clock_t clock)
{
    return clock == RCV_CLOCK_REALTIME ? NEW_YEAR + machine.wall : machine.uptime;
}

static bool sleep_until(rcv_clock_t clock, const struct timespec *deadline)
{
    _Atomic uint32_t word = 7;
    set_errors(EDOM);
    const bool timed_out =
        rcv_sys_wait(&word, 7, &(struct rcv_sleep){.deadline = deadline, .clock = clock});
    CHECK(errors_are(EDOM));
    return timed_out;
}

/* Returns how late the sleep was by its own clock. */
static long long time_out(rcv_clock_t clock, long long span)
{
    const long long end = now_on(clock) + span;
    const struct timespec deadline = rcv_sys_timespec((uint64_t)end);
    CHECK(sleep_until(clock, &deadline));
    CHECK_THAT(now_on(clock), >=, end);
    return now_on(clock) - end;
}

SCENARIO(timeout, is_rounded_up_to_milliseconds, ONCE)
{
    const long long spans[][2] = {
        {1, 1}, {MILLISECOND, 1}, {MILLISECOND + 1, 2}, {SECOND - 1, 1000}, {SECOND, 1000}};
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        for (size_t i = 0; i < sizeof spans / sizeof *spans; i++) {
            boot((struct machine){0});
            time_out(clock, spans[i][0]);
            CHECK_EQ(machine.waits, 1);
            CHECK_EQ(machine.last_timeout, spans[i][1]);
        }
    }
}

SCENARIO(timeout, that_has_passed_needs_no_wait, ONCE)
{
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        boot((struct machine){0});
        time_out(clock, 0);
        CHECK(sleep_until(clock, &(struct timespec){0}));
        CHECK_EQ(machine.waits, 0);
    }
}

SCENARIO(timeout, that_is_distant_does_not_overflow, ONCE)
{
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        const time_t ends[] = {now_on(clock) / SECOND + (1LL << 32), INT64_MAX};
        for (size_t i = 0; i < sizeof ends / sizeof *ends; i++) {
            boot((struct machine){.woken_in = 3});
            CHECK(!sleep_until(clock, &(struct timespec){ends[i], SECOND - 1}));
            CHECK_EQ(machine.awake, 2 * SECOND);
        }
    }
}

SCENARIO(timeout, is_not_set_without_a_deadline, ONCE)
{
    boot((struct machine){.woken_in = 1});
    CHECK(!sleep_until(RCV_CLOCK_MONOTONIC, NULL));
    CHECK_EQ(machine.last_timeout, INFINITE);
}

static void pass_with_early_timeouts(enum gate_kind kind, unsigned flags)
{
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        boot((struct machine){.early = true});
        struct gate *gate = gate_create(kind, flags);
        const long long end = now_on(clock) + 40 * MILLISECOND;
        const struct timespec deadline = rcv_sys_timespec((uint64_t)end);
        CHECK_EQ(gate_pass(gate, &(rcv_opts_t){.deadline = &deadline, .clock = clock}), ETIMEDOUT);
        CHECK_THAT(machine.waits, >, 1);
        CHECK_THAT(now_on(clock), >=, end);
        CHECK_THAT(now_on(clock), <, end + MILLISECOND);
        gate_destroy(gate);
    }
}

SCENARIO(timeout, that_ends_early_ends_no_call, BOTH_MODES)
{
    for_each_gate(flags, pass_with_early_timeouts);
}

SCENARIO(timeout, ends_within_a_second_of_resuming_past_the_deadline, ONCE)
{
    for (rcv_clock_t clock = RCV_CLOCK_MONOTONIC; clock <= RCV_CLOCK_REALTIME; clock++) {
        boot((struct machine){.suspension = 2 * HOUR});
        time_out(clock, HOUR);
        CHECK_THAT(machine.awake, <=, SECOND);
    }
}

SCENARIO(timeout, follows_a_jump_of_the_wall_clock_only_on_that_clock, ONCE)
{
    boot((struct machine){.jump = 2 * HOUR});
    time_out(RCV_CLOCK_REALTIME, HOUR);
    CHECK_THAT(machine.awake, <=, SECOND);

    boot((struct machine){.jump = -HOUR});
    CHECK_EQ(time_out(RCV_CLOCK_REALTIME, MILLISECOND), 0);
    CHECK_EQ(machine.awake, HOUR + MILLISECOND);

    for (long long jump = -HOUR; jump <= HOUR; jump += 2 * HOUR) {
        boot((struct machine){.jump = jump});
        time_out(RCV_CLOCK_MONOTONIC, 5 * SECOND);
        CHECK_EQ(machine.awake, 5 * SECOND);
    }
}

SCENARIO(timeout, reads_a_counter_of_any_rate_after_years, ONCE)
{
    const long long rates[] = {3579545, 10000000, 24000000, 4 * SECOND};
    for (size_t i = 0; i < sizeof rates / sizeof *rates; i++) {
        machine = (struct machine){.uptime = 100000 * HOUR + 987654321, .rate = rates[i]};
        const long long behind = machine.uptime - (long long)rcv_sys_now_ns();
        CHECK(behind >= 0 && behind <= SECOND / rates[i] + 1);
    }
}
