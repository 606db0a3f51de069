#include "support.hpp"

#include <vector>

namespace
{

using Lock = std::unique_lock<std::mutex>;
using std::chrono::duration;
using std::chrono::hours;
using std::chrono::steady_clock;
using std::chrono::system_clock;
using std::chrono::time_point;

static_assert(std::is_nothrow_default_constructible_v<rcv::condition_variable>);
static_assert(std::is_standard_layout_v<rcv::condition_variable>);
static_assert(!std::is_move_constructible_v<rcv::condition_variable>);

class ConditionVariable : public Watched
{
protected:
    // Returns once `body`, which starts with the lock, has joined the waiters and released it.
    void start(const std::function<void(Lock &)> &body)
    {
        const size_t before = waiting();
        threads.emplace_back([this, body] {
            Lock lock(mutex);
            body(lock);
        });
        AWAIT(waiting() > before);
        const Lock released(mutex);
    }

    void join_all()
    {
        for (std::thread &thread : threads)
            thread.join();
        threads.clear();
    }

    void set(int to)
    {
        const Lock lock(mutex);
        value = to;
    }

    // While a third thread has the mutex, so that the notifier can evaluate nothing.
    void notify_blindly()
    {
        const Lock lock(mutex);
        std::thread([this] { cv->notify_one(); }).join();
    }

    size_t waiting() { return dce_population(cv->native_handle()); }
    bool is_held() { return mutex.try_lock() ? mutex.unlock(), false : true; }

    template <class Clock>
    void expect_timeouts()
    {
        Lock lock(mutex);
        auto when = Clock::now() + 2ms;
        EXPECT_FALSE(cv->wait_until(lock, when, [] { return false; }));
        EXPECT_TRUE(Clock::now() >= when);
        when = Clock::now() + 2ms;
        while (cv->wait_until(lock, when) == std::cv_status::no_timeout)
            continue;
        EXPECT_TRUE(Clock::now() >= when && is_held());

        const auto long_ago = time_point<Clock, hours>::min();
        EXPECT_TRUE(cv->wait_until(lock, long_ago) == std::cv_status::timeout);
        EXPECT_TRUE(cv->wait_until(lock, long_ago, [] { return true; }));
    }

    std::mutex mutex;
    std::unique_ptr<rcv::condition_variable> cv = std::make_unique<rcv::condition_variable>();
    int value = 0;
    std::vector<std::thread> threads;
};

TEST_F(ConditionVariable, PlainWaitsEndOneByOneOrAllAtOnce)
{
    start([&](Lock &lock) { cv->wait(lock); });
    start([&](Lock &lock) { EXPECT_TRUE(cv->wait_for(lock, 1h) == std::cv_status::no_timeout); });
    start([&](Lock &lock) { cv->wait(lock); });
    cv->notify_one();
    AWAIT(waiting() == 2);
    cv->notify_all();
    join_all();
}

TEST_F(ConditionVariable, NotifierEvaluatesUnderTheMutexAndWakesOnlyTheReady)
{
    TEST_NEEDS(MUTEX_OWNERS);
    const auto notifier = std::this_thread::get_id();
    int delegated = 0;
    for (const int wanted : {3, 2, 1})
        start([&, wanted](Lock &lock) {
            cv->wait(lock, [&] {
                EXPECT_TRUE(is_held());
                delegated += std::this_thread::get_id() == notifier;
                return value == wanted;
            });
            EXPECT_EQ(value, wanted);
        });
    rcv_stats_t before, after;
    rcv_stats_read(&before);

    set(1);
    cv->notify_one();
    AWAIT(waiting() == 2);
    {
        const Lock lock(mutex);
        value = 2;
        cv->notify_all();
    }
    AWAIT(waiting() == 1);
    set(3);
    cv->notify_all();
    join_all();

    rcv_stats_read(&after);
    EXPECT_EQ(delegated, 3 + 2 + 1);
    EXPECT_EQ(after.futile_wakeups, before.futile_wakeups);
}

TEST_F(ConditionVariable, NotifyPastAHeldMutexEvaluatesNothingAndLosesNothing)
{
    int calls = 0;
    for (const int wanted : {2, 1})
        start([&, wanted](Lock &lock) {
            cv->wait(lock, [&] { return ++calls && value >= wanted; });
        });
    {
        const Lock lock(mutex);
        value = 1;
        std::thread([&] { cv->notify_one(); }).join();
        EXPECT_EQ(calls, 2);
    }
    AWAIT(waiting() == 1);
    set(2);
    cv->notify_one();
    join_all();
}

TEST_F(ConditionVariable, NotifyMayComeBeforeTheChangeUnderTheLock)
{
    for (const int wanted : {3, 1, 2, 2})
        start([&, wanted](Lock &lock) { cv->wait(lock, [&] { return value >= wanted; }); });
    const auto notify_then_set = [&](auto notify, int to) {
        const Lock lock(mutex);
        std::invoke(notify, cv);
        value = to;
    };
    notify_then_set(&rcv::condition_variable::notify_one, 1);
    AWAIT(waiting() == 3);
    notify_then_set(&rcv::condition_variable::notify_all, 2);
    AWAIT(waiting() == 1);
    notify_then_set(&rcv::condition_variable::notify_all, 3);
    join_all();
}

TEST_F(ConditionVariable, TimesOutOnEveryClockAndNeverEarly)
{
    expect_timeouts<steady_clock>();
    expect_timeouts<system_clock>();
    expect_timeouts<SlowClock>();

    Lock lock(mutex);
    const auto begin = steady_clock::now();
    EXPECT_FALSE(cv->wait_for(lock, duration<double>(0.002), [] { return false; }));
    EXPECT_TRUE(steady_clock::now() - begin >= 2ms);
}

TEST_F(ConditionVariable, DurationsThatAreNotPositiveTimeOut)
{
    Lock lock(mutex);
    const auto times_out = [&](auto time) {
        return cv->wait_for(lock, time) == std::cv_status::timeout &&
               !cv->wait_for(lock, time, [] { return false; });
    };
    EXPECT_TRUE(times_out(0s) && times_out(-1ns));
    EXPECT_TRUE(times_out(hours::min()) && times_out(std::chrono::nanoseconds::min()));
    EXPECT_TRUE(times_out(duration<double>(-std::numeric_limits<double>::infinity())));
    EXPECT_TRUE(times_out(duration<double>(std::numeric_limits<double>::quiet_NaN())));
}

TEST_F(ConditionVariable, HugeTimesWaitForTheNotification)
{
    // Without a predicate, so that a deadline that wrapped round cannot hide in a loop.
    const auto until = [&](auto when) {
        start([this, when](Lock &lock) {
            EXPECT_TRUE(cv->wait_until(lock, when) == std::cv_status::no_timeout && value == 1);
        });
    };
    const auto lasting = [&](auto time) {
        start([this, time](Lock &lock) {
            EXPECT_TRUE(cv->wait_for(lock, time) == std::cv_status::no_timeout && value == 1);
        });
    };
    until(steady_clock::time_point::max());
    until(time_point<system_clock, hours>::max());
    until(SlowClock::time_point::max());
    lasting(std::chrono::nanoseconds::max());
    lasting(duration<uint64_t, std::exa>::max());
    lasting(duration<double>(std::numeric_limits<double>::infinity()));
    set(1);
    cv->notify_all();
    join_all();
}

TEST_F(ConditionVariable, MayBeDestroyedRightAfterNotifyAll)
{
    for (int round = 0; round < 30; round++) {
        value = 0;
        cv = std::make_unique<rcv::condition_variable>();
        start([&](Lock &lock) { cv->wait(lock); });
        start([&](Lock &lock) { cv->wait(lock, [&] { return value; }); });
        start([&](Lock &lock) { EXPECT_TRUE(cv->wait_for(lock, 1h, [&] { return value; })); });
        Lock lock(mutex);
        value = round % 3 != 0; // every third round, they are ready only after the destruction
        if (round % 3 == 1)
            lock.unlock();
        cv->notify_all();
        cv.reset();
        if (lock) {
            value = 1;
            lock.unlock();
        }
        join_all();
    }
}

// The calls are: the waiter's first look, the notifier's, the waiter's look after its wake-up.
TEST_F(ConditionVariable, ExceptionReachesTheWaiterOnceWithTheLockHeld)
{
    TEST_NEEDS(MUTEX_LOANS);
    for (const int fatal_call : {1, 2, 3}) {
        int calls = 0;
        const auto waiter = [&](Lock &lock) {
            const auto pred = [&] { return ++calls == fatal_call ? throw Oops() : calls > 1; };
            EXPECT_TRUE(throws_oops([&] { cv->wait(lock, pred); }));
            EXPECT_TRUE(lock.owns_lock() && is_held());
        };
        if (fatal_call == 1) {
            Lock lock(mutex);
            waiter(lock);
        } else {
            start(waiter);
            start([&](Lock &lock) { cv->wait(lock, [&] { return value; }); });
            set(1);
            cv->notify_all();
            join_all();
            value = 0;
        }
        EXPECT_EQ(calls, fatal_call);
    }
}

TEST_F(ConditionVariable, ExceptionAfterABlindWakeOrATimeoutIsNotLost)
{
    int calls = 0;
    const auto pred = [&] { return ++calls % 2 == 0 ? throw Oops() : false; };
    start([&](Lock &lock) { EXPECT_TRUE(throws_oops([&] { cv->wait(lock, pred); })); });
    notify_blindly();
    join_all();

    Lock lock(mutex);
    EXPECT_TRUE(throws_oops([&] { cv->wait_for(lock, 1ms, pred); }));
    EXPECT_TRUE(calls == 4 && is_held());
}

TEST_F(ConditionVariable, CancellationUnwindsWithTheLockHeld)
{
    TEST_NEEDS(UNWINDING_CANCELLATION);
    const auto waiter = [&] {
        Lock lock(mutex);
        const std::shared_ptr<void> on_exit(nullptr, [&](void *) { value = is_held(); });
        cv->wait(lock, [] { return false; });
    };
    EXPECT_TRUE(ends_cancelled(waiter, [&](pthread_t thread) {
        AWAIT(waiting() == 1);
        pthread_cancel(thread);
    }));
    EXPECT_TRUE(value == 1 && !is_held() && waiting() == 0);
}

TEST_F(ConditionVariable, WaitingWithoutTheLockThrows)
{
    Lock empty, deferred(mutex, std::defer_lock);
    EXPECT_EQ(error_of([&] { cv->wait(empty); }), EPERM);
    EXPECT_EQ(error_of([&] { cv->wait_for(deferred, 1h); }), EPERM);
    EXPECT_EQ(error_of([&] { cv->wait_for(deferred, 1h, [] { return true; }); }), EPERM);
}

TEST_F(ConditionVariable, BlockingAllocatesNothing)
{
    TEST_NEEDS(INTERPOSITION);
    ASSERT_TRUE(counts_allocations());
    const auto turn = [&](int side) {
        Lock lock(mutex);
        const auto mine = [this, side, ballast = std::array<char, 256>()] {
            return value % 2 == side + ballast[0];
        };
        if (side == 0)
            cv->wait(lock, mine);
        else
            cv->wait_for(lock, 1h, mine);
        value++;
        cv->notify_one();
    };
    EXPECT_EQ(allocations_in_turns(turn), 0U);
}

} // namespace
