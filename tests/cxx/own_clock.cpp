// A notify ends a wait whose time has passed on the program's own clock.
#include "support.hpp"

namespace
{

using Lock = std::unique_lock<std::mutex>;

class OwnClock : public Watched
{
protected:
    void start(const std::function<void(Lock &)> &body)
    {
        crowd.start([this] { return dce_population(cv->native_handle()); },
                    [this, body] {
                        Lock lock(mutex);
                        body(lock);
                    });
        const Lock released(mutex);
    }

    void start_expiring()
    {
        start([this](Lock &lock) { CHECK(!cv->wait_until(lock, soon, [] { return false; })); });
    }

    const ManualClock::time_point soon = ManualClock::now() + 1h;
    std::mutex mutex;
    std::unique_ptr<rcv::condition_variable> cv = std::make_unique<rcv::condition_variable>();
    Crowd crowd;
};

TEST_F(OwnClock, NotifyAllEndsEveryFormAndMayPrecedeDestruction)
{
    start_expiring();
    start_expiring();
    start([&](Lock &lock) { CHECK(cv->wait_until(lock, soon) == std::cv_status::timeout); });
    const Lock lock(mutex);
    ManualClock::hours++;
    cv->notify_all();
    cv.reset();
}

TEST_F(OwnClock, NotifyAllReachesMoreWaitersThanItWakesItself)
{
    for (int i = 0; i < 8; i++)
        start_expiring();
    ManualClock::hours++;
    cv->notify_all();
    crowd.join_all();
    EXPECT_EQ(dce_population(cv->native_handle()), 0U);
}

TEST_F(OwnClock, ExpiredWaiterPassesNotifyOneOn)
{
    bool ready = false;
    start_expiring();
    start([&](Lock &lock) { cv->wait(lock, [&] { return ready; }); });
    ManualClock::hours++;
    Lock lock(mutex);
    ready = true;
    lock.unlock();
    cv->notify_one();
    crowd.join_all();
}

TEST_F(OwnClock, WaitersWithTimeLeftDoNotKeepWakingEachOther)
{
    TEST_NEEDS(MUTEX_LOANS);
    bool first_ready = false;
    std::atomic<int> looks{0};
    const auto wait = [&](Lock &lock) {
        CHECK(cv->wait_until(lock, soon, [&] { return ++looks && first_ready; }));
    };
    start(wait);
    start(wait);
    looks = 0;
    cv->notify_one();
    AWAIT(looks >= 3); // by the notifier, by the first waiter, and as that passes the signal on
    Lock lock(mutex);
    EXPECT_EQ(looks, 3);
    first_ready = true;
    cv->notify_all();
    lock.unlock();
    crowd.join_all();
}

TEST_F(OwnClock, SubmitEndsAMonitorsWait)
{
    for (const rcv::mode how : {rcv::mode::rcv, rcv::mode::dce}) {
        rcv::monitor<int> number(how);
        const auto wait = [&](std::chrono::hours time) {
            return number.submit_until(
                ManualClock::now() + time, [](int n) { return n > 0; }, [](int &n) { n++; });
        };
        const auto population = [&] { return rcv_population(number.native_handle()); };
        crowd.start(population, [&] { CHECK(!wait(1h)); });
        crowd.start(population, [&] { CHECK(wait(2h)); });
        number.submit([](int) { ManualClock::hours++; });
        AWAIT(population() == 1);
        number.submit([](int &n) { n++; });
        crowd.join_all();
        EXPECT_EQ(number.submit([](int n) { return n; }), 2);
    }
}

} // namespace
