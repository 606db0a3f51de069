#include "support.hpp"

#include <vector>

namespace
{

struct SetClock {
    using duration = std::chrono::hours;
    using rep = duration::rep;
    using period = duration::period;
    using time_point = std::chrono::time_point<SetClock>;
    [[maybe_unused]] static constexpr bool is_steady = false;
    static inline std::atomic<int> hours;
    static time_point now() { return time_point(duration(hours)); }
};

class MonitorRead : public Watched, public testing::WithParamInterface<rcv::mode>
{
protected:
    void await_waiters(size_t count) { AWAIT(rcv_population(counter.native_handle()) == count); }

    rcv::monitor<int> counter{GetParam()};
    const rcv::monitor<int> &view = counter;
};

INSTANTIATE_TEST_SUITE_P(Modes, MonitorRead, testing::Values(rcv::mode::rcv, rcv::mode::dce),
                         [](const auto &mode) { return mode.index == 0 ? "rcv" : "dce"; });

TEST_P(MonitorRead, GivesConstAccess)
{
    counter.submit(increment);
    EXPECT_EQ(view.read(get), 1);
    EXPECT_EQ(view.read(positive, [](const int &n) -> const int & { return n; }), 1);
    counter.read([](auto &n) { static_assert(std::is_same_v<decltype(n), const int &>); });
    EXPECT_EQ(error_of([&] { view.read([&](int) { counter.submit(increment); }); }), EDEADLK);
    EXPECT_EQ(error_of([&] { counter.submit([&](int) { view.read(get); }); }), EDEADLK);
}

TEST_P(MonitorRead, WakesReadersTogetherAndGroupsTheirPredicates)
{
    constexpr int count = 8;
    std::atomic<int> inside{0}, looks{0};
    const auto ready = [&](int n) { return ++looks, n == 2; };
    const auto meet = [&](int) {
        ++inside;
        AWAIT(inside == count);
    };
    std::vector<std::thread> threads(count);
    for (auto &thread : threads)
        thread = std::thread([&] { view.read(ready, meet); });
    await_waiters(count);
    looks = 0;
    counter.submit(increment);
    EXPECT_EQ(looks, 1);
    counter.submit(increment);
    for (auto &thread : threads)
        thread.join();
}

TEST_P(MonitorRead, GivesUp)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    rcv_cancel_fire(&token);
    rcv_opts_t opts{};
    opts.cancel = &token;
    EXPECT_EQ(error_of([&] { view.read_opts(opts, positive, get); }), ECANCELED);
    EXPECT_FALSE(view.read_for(std::chrono::seconds(0), positive, get));

    SetClock::hours = 0;
    const auto when = SetClock::now() + std::chrono::hours(1);
    std::thread reader([&] { EXPECT_FALSE(view.read_until(when, positive, get)); });
    await_waiters(1);
    SetClock::hours = 1;
    counter.submit([](int) {});
    reader.join();

    counter.submit(increment);
    EXPECT_EQ(view.read_for(std::chrono::seconds(0), positive, get), 1);
}

TEST_P(MonitorRead, LimitsEndTheWaitForAWriter)
{
    counter.submit(increment);
    rcv_cancel_t token = RCV_CANCEL_INIT;
    rcv_opts_t opts{};
    opts.cancel = &token;
    CHECK_EQ(rcv_lock(counter.native_handle()), 0);
    std::thread([&] {
        EXPECT_FALSE(view.read_for(1ms, positive, get));
        EXPECT_FALSE(view.read_until(std::chrono::system_clock::now() + 1ms, positive, get));
        EXPECT_FALSE(view.read_until(SlowClock::now() + 1ms, positive, get));
    }).join();
    std::thread reader(
        [&] { EXPECT_EQ(error_of([&] { view.read_opts(opts, positive, get); }), ECANCELED); });
    await_waiters(1);
    rcv_cancel_fire(&token);
    reader.join();
    CHECK_EQ(rcv_unlock(counter.native_handle()), 0);
    EXPECT_EQ(view.read_for(0s, positive, get), 1);
}

TEST_P(MonitorRead, LimitsEndAWaitThatALaterWriterOutlasts)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    rcv_opts_t opts{};
    opts.cancel = &token;
    std::thread reader(
        [&] { EXPECT_EQ(error_of([&] { view.read_opts(opts, positive, get); }), ECANCELED); });
    await_waiters(1);

    /* The first evaluation holds the read lock, so the writer comes after it. */
    std::atomic<bool> evaluated{false};
    std::thread timed([&] {
        EXPECT_FALSE(view.read_for(
            50ms, [&](int) { return !(evaluated = true); }, get));
    });
    while (!evaluated)
        std::this_thread::yield();
    CHECK_EQ(rcv_lock(counter.native_handle()), 0);
    rcv_cancel_fire(&token);
    reader.join();
    timed.join();
    CHECK_EQ(rcv_unlock(counter.native_handle()), 0);
}

TEST_P(MonitorRead, LimitsEndAWaitThatIsChosenBehindAnAction)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    rcv_opts_t opts{};
    opts.cancel = &token;
    std::thread reader(
        [&] { EXPECT_EQ(error_of([&] { view.read_opts(opts, positive, get); }), ECANCELED); });
    await_waiters(1);

    /* The end of the first action chooses the reader, and the post runs before it is woken. */
    counter.submit([&](int &value) {
        value = 1;
        counter.post([&](int &later) {
            later = 0;
            rcv_cancel_fire(&token);
            reader.join();
        });
    });
    EXPECT_EQ(view.read(get), 0);
}

TEST_P(MonitorRead, WaitsForAThreshold)
{
    rcv_opts_t opts{};
    opts.threshold = 1;
    counter.submit(increment);
    std::thread reader([&] { EXPECT_EQ(view.read_opts(opts, positive, get), 1); });
    await_waiters(1);
    rcv_advance(counter.native_handle(), 1);
    reader.join();
}

TEST_P(MonitorRead, ThrowsToEachReaderAndUnlocks)
{
    const auto fails = [](int n) { return n > 0 ? throw std::range_error("read") : false; };
    const auto read = [&] { EXPECT_THROW(view.read(fails, get), std::range_error); };
    std::thread first(read), second(read);
    await_waiters(2);
    counter.submit(increment);
    first.join();
    second.join();
    EXPECT_THROW(view.read(fails), std::range_error);
    counter.submit(increment);
}

} // namespace
