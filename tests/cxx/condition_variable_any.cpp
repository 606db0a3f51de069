#include "support.hpp"

#include <shared_mutex>

namespace
{

// Only BasicLockable.
struct Latch {
    std::mutex inner;
    std::atomic<size_t> unlocks{0};

    void lock() { inner.lock(); }

    void unlock()
    {
        unlocks++;
        inner.unlock();
    }
};

class ConditionVariableAny : public Watched
{
protected:
    // Returns once `body`, which starts with the latch, has unlocked it.
    void start(const std::function<void()> &body)
    {
        crowd.start([this] { return latch.unlocks.load(); },
                    [this, body] {
                        const std::lock_guard held(latch);
                        body();
                    });
    }

    Latch latch;
    bool ready = false;
    std::unique_ptr<rcv::condition_variable_any> cv =
        std::make_unique<rcv::condition_variable_any>();
    Crowd crowd;
};

TEST_F(ConditionVariableAny, ReadersWaitWithASharedLock)
{
    std::shared_mutex mutex;
    std::atomic<size_t> looks{0};
    for (int i = 0; i < 3; i++)
        crowd.start([&] { return looks.load(); },
                    [&] {
                        std::shared_lock lock(mutex);
                        cv->wait(lock, [&] { return ++looks && ready; });
                    });
    mutex.lock();
    ready = true;
    mutex.unlock();
    cv->notify_all();
    crowd.join_all();
}

TEST_F(ConditionVariableAny, TimesOutOnEveryClock)
{
    latch.lock();
    EXPECT_TRUE(cv->wait_for(latch, -1s) == std::cv_status::timeout);
    EXPECT_FALSE(cv->wait_until(latch, std::chrono::system_clock::now(), [] { return false; }));
    const auto when = SlowClock::now() + 1ms;
    EXPECT_FALSE(cv->wait_until(latch, when, [] { return false; }));
    EXPECT_TRUE(SlowClock::now() >= when);
    latch.unlock();

    start([&] { CHECK(!cv->wait_until(latch, ManualClock::now() + 1h, [] { return false; })); });
    ManualClock::hours++;
    cv->notify_one();
}

TEST_F(ConditionVariableAny, MayBeDestroyedRightAfterNotifyAll)
{
    start([&] { cv->wait(latch); });
    start([&] { cv->wait(latch, [&] { return ready; }); });
    start([&] { CHECK(cv->wait_for(latch, 1h, [&] { return ready; })); });
    const std::lock_guard held(latch);
    ready = true;
    cv->notify_all();
    cv.reset();
}

TEST_F(ConditionVariableAny, CancellationUnwindsWithTheLockHeld)
{
    TEST_NEEDS(UNWINDING_CANCELLATION);
    const auto waiter = [&] {
        const std::shared_ptr<void> on_exit(nullptr, [&](void *) { ready = true; });
        latch.lock();
        cv->wait(latch);
    };
    EXPECT_TRUE(ends_cancelled(waiter, [&](pthread_t thread) {
        AWAIT(latch.unlocks == 1);
        pthread_cancel(thread);
    }));
    EXPECT_TRUE(ready && !latch.inner.try_lock());
    cv->notify_all();
}

TEST_F(ConditionVariableAny, StopRequestEndsOnlyItsOwnWaits)
{
    TEST_NEEDS(STOP_CALLBACKS);
    std::stop_source mine; // NOLINT(misc-const-correctness): request_stop is not const in C++20
    const std::stop_source other;
    const auto is_ready = [&] { return ready; };
    start([&] { CHECK(!cv->wait(latch, mine.get_token(), is_ready)); });
    start([&] { CHECK(!cv->wait_for(latch, mine.get_token(), 1h, is_ready)); });
    start([&] { CHECK(cv->wait(latch, other.get_token(), is_ready)); });
    start([&] { CHECK(cv->wait(latch, std::stop_token(), is_ready)); });
    mine.request_stop();
    AWAIT(latch.unlocks == 6);

    latch.lock();
    EXPECT_FALSE(cv->wait_for(latch, other.get_token(), 0s, is_ready));
    EXPECT_FALSE(cv->wait(latch, mine.get_token(), is_ready));
    ready = true;
    EXPECT_TRUE(cv->wait(latch, mine.get_token(), is_ready));
    cv->notify_all();
    latch.unlock();
    crowd.join_all();
}

// As the unlock of an rcv::mutex does, when it runs another thread's action.
TEST_F(ConditionVariableAny, TheUnlockMayNotify)
{
    struct {
        rcv::condition_variable_any &cv;
        bool done;
        void lock() {}
        void unlock()
        {
            done = true;
            cv.notify_all();
        }
    } notifying{*cv, false};
    cv->wait(notifying);
    EXPECT_TRUE(notifying.done);
}

TEST_F(ConditionVariableAny, StopRequestIsNeverLost)
{
    TEST_NEEDS(STOP_CALLBACKS);
    for (int round = 0; round < 500; round++) {
        std::atomic<bool> looked{false};
        const std::jthread waiter([&](const std::stop_token &stop) {
            const std::lock_guard held(latch);
            cv->wait(latch, stop, [&] { return looked = true, false; });
        });
        while (round % 2 && !looked)
            std::this_thread::yield();
    }
}

TEST_F(ConditionVariableAny, StopRequestMayFollowDestruction)
{
    TEST_NEEDS(STOP_CALLBACKS);
    std::stop_source source; // NOLINT(misc-const-correctness): as above
    start([&] { CHECK(!cv->wait(latch, source.get_token(), [] { return false; })); });
    const std::lock_guard held(latch);
    cv->notify_all();
    cv.reset();
    source.request_stop();
}

} // namespace
