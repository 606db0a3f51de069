/* What the library learns of a thread: its priority, its cores, and when it has ended. */
#include <windows.h>

#include "core/park/numbers.h"
#include "core/park/thread.h"
#include "faults/gate.h"

SCENARIO(thread, is_real_time_if_time_critical, ONCE)
{
    const int priorities[] = {THREAD_PRIORITY_IDLE, THREAD_PRIORITY_HIGHEST,
                              THREAD_PRIORITY_TIME_CRITICAL, THREAD_PRIORITY_NORMAL};
    for (size_t i = 0; i < sizeof priorities / sizeof *priorities; i++) {
        CHECK(SetThreadPriority(GetCurrentThread(), priorities[i]));
        CHECK_EQ(rcv_sys_is_time_shared(), priorities[i] != THREAD_PRIORITY_TIME_CRITICAL);
    }
}

SCENARIO(thread, is_real_time_in_a_real_time_process, ONCE)
{
    SetPriorityClass(GetCurrentProcess(), REALTIME_PRIORITY_CLASS);
    if (GetPriorityClass(GetCurrentProcess()) == REALTIME_PRIORITY_CLASS)
        CHECK(!rcv_sys_is_time_shared());
    else
        scenario_skip("this user may not run real-time processes");
    CHECK(SetPriorityClass(GetCurrentProcess(), HIGH_PRIORITY_CLASS));
    CHECK(rcv_sys_is_time_shared());
    CHECK(SetPriorityClass(GetCurrentProcess(), NORMAL_PRIORITY_CLASS));
}

SCENARIO(thread, knows_when_it_has_one_core, ONCE)
{
    DWORD_PTR all, system;
    CHECK(GetProcessAffinityMask(GetCurrentProcess(), &all, &system));
    CHECK_EQ(rcv_sys_has_one_core(), __builtin_popcountll(all) == 1);
    CHECK(SetThreadAffinityMask(GetCurrentThread(), all & -all));
    CHECK(rcv_sys_has_one_core());
    CHECK(SetThreadAffinityMask(GetCurrentThread(), all));
}

SCENARIO(thread, has_the_monotonic_clock_of_clock_gettime, ONCE)
{
    const long long before = monotonic_ns(), ours = (long long)rcv_sys_now_ns();
    CHECK_THAT(before - 1, <=, ours); /* that one rounds to the nearest */
    CHECK_THAT(ours, <=, monotonic_ns());
}

static uint32_t lowest_free_number(void)
{
    const uint32_t number = rcv_number_take();
    rcv_number_give_back(number);
    return number;
}

static struct {
    void *fiber, *home;
    atomic_uint number;
    atomic_bool may_end;
} visit;

static void WINAPI make_first_call(void *unused)
{
    (void)unused;
    CHECK(rcv_self()->number);
    SwitchToFiber(visit.home);
}

static void *call_from_a_fiber(void *unused)
{
    visit.home = ConvertThreadToFiber(NULL);
    visit.fiber = CreateFiber(0, make_first_call, NULL);
    CHECK(visit.home && visit.fiber);
    SwitchToFiber(visit.fiber);
    CHECK(ConvertFiberToThread());
    visit.number = rcv_self()->number;
    AWAIT(visit.may_end);
    CHECK_EQ(rcv_self()->number, visit.number);
    return unused;
}

/* To delete a fiber runs its fiber-local callbacks on the thread that deletes it. */
SCENARIO(thread, keeps_its_number_when_another_deletes_its_fiber, ONCE)
{
    const uint32_t own = rcv_self()->number, next = lowest_free_number();
    const pthread_t thread = spawn(call_from_a_fiber, NULL);
    AWAIT(visit.number);
    CHECK_EQ(visit.number, next);
    DeleteFiber(visit.fiber);
    CHECK_EQ(rcv_self()->number, own);
    CHECK_THAT(lowest_free_number(), >, next);
    visit.may_end = true;
    join(thread);
    CHECK_EQ(lowest_free_number(), next);
}

static DWORD latecomer;

static void NTAPI call_late(void *module, DWORD reason, void *reserved)
{
    (void)module, (void)reserved;
    if (reason == DLL_THREAD_DETACH && GetCurrentThreadId() == latecomer) {
        CHECK_EQ(rcv_self()->id, latecomer);
        latecomer = 0;
    }
}

__attribute__((section(".CRT$XLY"), used)) static const PIMAGE_TLS_CALLBACK late = call_late;

static void *come_late(void *unused)
{
    latecomer = GetCurrentThreadId();
    return unused;
}

SCENARIO(thread, takes_no_number_once_it_could_not_give_it_back, ONCE)
{
    const uint32_t next = lowest_free_number();
    join(spawn(come_late, NULL));
    CHECK_EQ(latecomer, 0);
    CHECK_EQ(lowest_free_number(), next);
}
