#include "support.hpp"

#include <rcv/mutex.hpp>

namespace
{

static_assert(std::is_nothrow_default_constructible_v<rcv::mutex>);
static_assert(std::is_standard_layout_v<rcv::mutex> && sizeof(rcv::mutex) == sizeof(rcv_t));

class Mutex : public Watched, public testing::WithParamInterface<rcv::mode>
{
protected:
    using Writer = std::unique_lock<rcv::mutex>;
    using Reader = std::shared_lock<rcv::mutex>;

    void start(const std::function<void()> &body)
    {
        crowd.start([this] { return rcv_population(mutex.native_handle()); }, body);
    }

    void set(int to)
    {
        const std::lock_guard lock(mutex);
        value = to;
    }

    // Whether another thread gets the lock at once, and in each timed way.
    template <class Hold>
    int ways_to_get()
    {
        int ways = 0;
        std::thread([&] {
            ways += Hold(mutex, std::try_to_lock).owns_lock();
            ways += Hold(mutex, 1ms).owns_lock();
            ways += Hold(mutex, std::chrono::system_clock::now() + 1ms).owns_lock();
            ways += Hold(mutex, SlowClock::now() + 1ms).owns_lock();
        }).join();
        return ways;
    }

    rcv::mutex mutex{GetParam()};
    int value = 0;
    Crowd crowd;
};

INSTANTIATE_TEST_SUITE_P(Modes, Mutex, testing::Values(rcv::mode::rcv, rcv::mode::dce),
                         [](const auto &mode) { return mode.index == 0 ? "rcv" : "dce"; });

TEST_P(Mutex, SuitsTheStandardLockTypes)
{
    EXPECT_TRUE(ways_to_get<Writer>() == 4 && ways_to_get<Reader>() == 4);
    {
        const Reader lock(mutex);
        EXPECT_TRUE(ways_to_get<Writer>() == 0 && ways_to_get<Reader>() == 4);
    }
    std::mutex other;
    const std::scoped_lock both(other, mutex);
    EXPECT_TRUE(ways_to_get<Writer>() == 0 && ways_to_get<Reader>() == 0);
    start([&] { CHECK(Writer(mutex, std::chrono::hours::max()).owns_lock()); });
    start([&] { CHECK(Reader(mutex, std::chrono::hours::max()).owns_lock()); });
}

TEST_P(Mutex, UnlockWakesWritersAndReadersThatAreReady)
{
    start([&] {
        const Writer lock(mutex);
        mutex.wait([&] { return value == 1; });
        CHECK(value++ == 1 && ways_to_get<Reader>() == 0);
    });
    start([&] {
        const Reader lock(mutex);
        CHECK(mutex.wait_for(1h, [&] { return value == 2; }));
        CHECK(value == 2 && ways_to_get<Writer>() == 0);
    });
    set(1);
}

TEST_P(Mutex, EqualPredicatesCostOneEvaluation)
{
    int looks = 0;
    for (int i = 0; i < 4; i++)
        start([&] {
            const Writer lock(mutex);
            mutex.wait([&] { return ++looks, value == 1; });
        });
    mutex.submit([&] { looks = 0; });
    EXPECT_EQ(looks, 1);
    set(1);
    crowd.join_all();
}

TEST_P(Mutex, TimedWaitGivesUpWithTheLockHeld)
{
    const auto later = ManualClock::now() + 1h;
    start([&] {
        const Reader lock(mutex);
        CHECK(!mutex.wait_until(later, [] { return false; }));
    });
    const Writer lock(mutex);
    ManualClock::hours++;
    EXPECT_FALSE(mutex.wait_for(1ms, [] { return false; }));
    EXPECT_TRUE(mutex.wait_for(-1h, [] { return true; }));
    EXPECT_EQ(ways_to_get<Reader>(), 0);
}

TEST_P(Mutex, ModeDecidesWhoRunsAWaitingAction)
{
    const auto where = [] { return std::make_unique<std::thread::id>(std::this_thread::get_id()); };
    const auto expect_runner = [here = std::this_thread::get_id()](std::thread::id runner) {
        CHECK(runner == (GetParam() == rcv::mode::rcv ? here : std::this_thread::get_id()));
    };
    const auto ready = [&] { return value == 1; };
    start([&] { expect_runner(*Writer(mutex).release()->wait_action(ready, where)); });
    start([&] { expect_runner(*mutex.submit(ready, where)); });
    set(1);
    crowd.join_all();
    EXPECT_EQ(&mutex.submit([&]() -> int & { return value; }), &value);
}

TEST_P(Mutex, ExceptionLeavesAWaitLockedAndAnActionUnlocked)
{
    const auto breaks = [&] { return value == 1 ? throw Oops() : false; };
    start([&] {
        const Writer lock(mutex);
        CHECK(throws_oops([&] { mutex.wait(breaks); }) && ways_to_get<Reader>() == 0);
    });
    start([&] {
        mutex.lock();
        CHECK(throws_oops([&] { mutex.wait_action(breaks, [&] { value = 2; }); }));
    });
    set(1);
    crowd.join_all();
    mutex.lock();
    EXPECT_TRUE(throws_oops([&] { mutex.wait_action([] { return true; }, [] { throw Oops(); }); }));
    EXPECT_TRUE(value == 1 && ways_to_get<Writer>() == 4);
}

TEST_P(Mutex, MisuseThrows)
{
    const auto yes = [] { return true; };
    EXPECT_EQ(error_of([&] { mutex.unlock(); }), EPERM);
    EXPECT_EQ(error_of([&] { mutex.unlock_shared(); }), EPERM);
    EXPECT_EQ(error_of([&] { mutex.wait(yes); }), EPERM);
    EXPECT_EQ(error_of([&] { mutex.wait_action(yes, yes); }), EPERM);
    const Writer lock(mutex);
    EXPECT_EQ(error_of([&] { mutex.lock(); }), EDEADLK);
    EXPECT_EQ(error_of([&] { return mutex.try_lock(); }), EDEADLK);
    EXPECT_EQ(error_of([&] { return mutex.try_lock_shared_for(1h); }), EDEADLK);
    EXPECT_EQ(error_of([&] { mutex.submit(yes); }), EDEADLK);
}

} // namespace
