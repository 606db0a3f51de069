#include "support.hpp"

#include <string>
#include <vector>

namespace
{

const auto never = [](int) { return false; };

class Monitor : public Watched, public testing::WithParamInterface<rcv::mode>
{
protected:
    // Returns once `body` waits on the counter.
    std::thread start(const std::function<void()> &body)
    {
        const size_t before = rcv_population(counter.native_handle());
        std::thread thread(body);
        AWAIT(rcv_population(counter.native_handle()) > before);
        return thread;
    }

    static bool delegates() { return GetParam() == rcv::mode::rcv; }

    rcv::monitor<int> counter{GetParam()};
};

INSTANTIATE_TEST_SUITE_P(Modes, Monitor, testing::Values(rcv::mode::rcv, rcv::mode::dce),
                         [](const auto &mode) { return mode.index == 0 ? "rcv" : "dce"; });

TEST_P(Monitor, ConstructsItsValue)
{
    EXPECT_EQ(rcv::monitor<int>().submit(get), 0);
    EXPECT_EQ(rcv::monitor(7).submit(get), 7);
    EXPECT_EQ(rcv::monitor<std::string>(GetParam(), 3U, 'x').submit(&std::string::size), 3U);
    EXPECT_EQ(rcv::monitor<std::atomic<int>>(GetParam(), 5).submit(get), 5); // cannot be moved
    EXPECT_EQ(error_of([] { const rcv::monitor<int> bad(rcv::mode{64}); }), EINVAL);
}

TEST_P(Monitor, ReturnsEveryKindOfValue)
{
    using Box = std::unique_ptr<int>;
    rcv::monitor<Box> box(GetParam());
    auto fill = [gift = std::make_unique<int>(4)](Box &b) mutable { b = std::move(gift); };
    const auto lvalue = [](Box &b) -> int & { return *b; };
    const auto constant = [](Box &b) -> const int & { return *b; };
    const auto rvalue = [](Box &b) -> Box && { return std::move(b); };
    static_assert(std::is_same_v<decltype(box.submit(lvalue)), int &>);
    static_assert(std::is_same_v<decltype(box.submit(constant)), const int &>);
    static_assert(std::is_same_v<decltype(box.submit(rvalue)), Box &&>);

    box.submit(fill);
    int &inside = box.submit(&Box::get, lvalue);
    EXPECT_EQ(&box.submit(constant), &inside);
    EXPECT_EQ(&box.submit_for(1h, lvalue).value().get(), &inside);
    Box taken = box.submit(rvalue);
    EXPECT_EQ(taken.get(), &inside);

    EXPECT_TRUE(box.submit_for(1h, [&](Box &b) { b = std::move(taken); }));
    EXPECT_EQ(*box.submit([](Box &b) { return std::move(b); }), 4);
    EXPECT_EQ(*box.submit_for(1h, [](Box &) { return std::make_unique<int>(5); }).value(), 5);
}

TEST_P(Monitor, ModeDecidesWhoRunsAWaitingAction)
{
    std::thread::id runner;
    std::thread waiter = start([&] {
        runner = *counter.submit(positive, [](int) {
            return std::make_unique<std::thread::id>(std::this_thread::get_id());
        });
    });
    const auto expected = delegates() ? std::this_thread::get_id() : waiter.get_id();
    counter.submit(increment);
    waiter.join();
    EXPECT_TRUE(runner == expected);
}

TEST_P(Monitor, ActionsExceptionReachesOnlyItsSubmitter)
{
    const auto fail = [](int &n) -> int {
        n += 10;
        throw Oops();
    };
    std::thread first =
        start([&] { EXPECT_TRUE(throws_oops([&] { counter.submit(positive, fail); })); });
    std::thread second = start([&] { counter.submit([](int n) { return n > 10; }, increment); });
    EXPECT_EQ(counter.submit(increment), 1);
    first.join();
    second.join();
    EXPECT_TRUE(throws_oops([&] { return counter.submit_for(1h, fail); }));
    EXPECT_EQ(counter.submit(get), 22);
}

TEST_P(Monitor, PredicateThatThrowsAtOnceSkipsTheAction)
{
    EXPECT_TRUE(throws_oops([&] { counter.submit([](int) -> bool { throw Oops(); }, increment); }));
    EXPECT_EQ(counter.submit(get), 0);
}

TEST_P(Monitor, PredicateThatThrowsOnTheSignalerIsNotCalledAgain)
{
    int throws = 0;
    std::thread::id thrower;
    const auto pred = [&](int n) {
        if (n < 3)
            return false;
        thrower = std::this_thread::get_id();
        return throws++ == 0 ? throw Oops() : true;
    };
    std::thread waiter =
        start([&] { EXPECT_TRUE(throws_oops([&] { counter.submit(pred, increment); })); });
    std::thread next = start([&] { counter.submit([](int n) { return n == 3; }, get); });
    for (int i = 0; i < 3; i++)
        counter.submit(increment);
    waiter.join();
    next.join();
    EXPECT_TRUE(throws == 1 && thrower == std::this_thread::get_id());
    EXPECT_EQ(counter.submit(get), 3);
}

TEST_P(Monitor, PredicateThatWasTrueMayThrowOnTheSecondLook)
{
    int looks = 0;
    const auto pred = [&](int n) { return n > 0 && (++looks == 2 ? throw Oops() : true); };
    bool threw = false;
    std::thread waiter =
        start([&] { threw = throws_oops([&] { counter.submit(pred, increment); }); });
    counter.submit(increment);
    waiter.join();
    // Only a waiter that runs its own action looks again.
    EXPECT_EQ(threw, !delegates());
    EXPECT_EQ(looks, threw ? 2 : 1);
    EXPECT_EQ(counter.submit(get), threw ? 1 : 2);
}

TEST_P(Monitor, ExceptionOutranksACancellationThatRacesIt)
{
    rcv_cancel_t token = RCV_CANCEL_INIT;
    rcv_opts_t opts{};
    opts.cancel = &token;
    std::atomic<bool> evaluating{false};
    const auto pred = [&](int n) {
        if (n == 0)
            return false;
        evaluating = true;
        AWAIT(rcv_cancel_fired(&token));
        throw Oops();
    };
    std::thread waiter = start(
        [&] { EXPECT_TRUE(throws_oops([&] { counter.submit_opts(opts, pred, increment); })); });
    std::thread signaler([&] { counter.submit(increment); });
    AWAIT(evaluating);
    rcv_cancel_fire(&token);
    waiter.join();
    signaler.join();
    EXPECT_EQ(counter.submit(get), 1);
    EXPECT_EQ(rcv_cancel_destroy(&token), 0);
}

TEST_P(Monitor, TimedFormsGiveUpWithoutRunningTheAction)
{
    EXPECT_FALSE(counter.submit_for(1ms, never, increment));
    EXPECT_FALSE(counter.submit_for(std::chrono::hours::min(), never, [](int &n) { n++; }));
    const auto when = SlowClock::now() + 2ms;
    EXPECT_FALSE(counter.submit_until(when, never, increment));
    EXPECT_TRUE(SlowClock::now() >= when);

    CHECK_EQ(rcv_lock(counter.native_handle()), 0);
    std::thread([&] { EXPECT_FALSE(counter.submit_for(1ms, increment)); }).join();
    CHECK_EQ(rcv_unlock(counter.native_handle()), 0);
    EXPECT_TRUE(counter.submit_until(std::chrono::system_clock::time_point::min(), get) == 0);

    std::thread waiter = start([&] {
        EXPECT_TRUE(counter.submit_for(std::chrono::hours::max(), positive, increment) == 2);
    });
    counter.submit(increment);
    waiter.join();
}

TEST_P(Monitor, OptionsReachTheLibraryAndItsErrorsAreThrown)
{
    rcv_opts_t opts{};
    opts.threshold = 5;
    std::thread waiter = start([&] { EXPECT_EQ(counter.submit_opts(opts, increment), 2); });
    counter.submit(increment);
    rcv_advance(counter.native_handle(), 5);
    waiter.join();

    const timespec past{};
    opts.deadline = &past;
    EXPECT_EQ(error_of([&] { counter.submit_opts(opts, never, increment); }), ETIMEDOUT);
    rcv_cancel_t token = RCV_CANCEL_INIT;
    rcv_cancel_fire(&token);
    opts.cancel = &token;
    EXPECT_EQ(error_of([&] { counter.submit_opts(opts, increment); }), ECANCELED);
    EXPECT_EQ(error_of([&] { counter.submit([&](int) { counter.submit(increment); }); }), EDEADLK);
    EXPECT_EQ(counter.submit(get), 2);
}

TEST_P(Monitor, CancellationInsideAnActionUnwindsAndReleasesTheLock)
{
    TEST_NEEDS(UNWINDING_CANCELLATION);
    const auto action = [](int &n) {
        n = 1;
        pthread_cancel(pthread_self());
        pthread_testcancel();
        n = 2;
    };
    EXPECT_TRUE(ends_cancelled([&] { counter.submit(action); }, [](pthread_t) {}));
    EXPECT_EQ(counter.submit(get), 1);
}

TEST_P(Monitor, CancellationUnwindsThroughCallsMadeInsideACatchBlock)
{
    TEST_NEEDS(UNWINDING_CANCELLATION);
    rcv::monitor<int> inner(GetParam());
    std::weak_ptr<int> caught;
    const auto call = [&] {
        try {
            throw std::make_shared<int>();
        } catch (const std::shared_ptr<int> &error) {
            caught = error;
            counter.submit([&](int) {
                inner.submit([](int) {
                    pthread_cancel(pthread_self());
                    pthread_testcancel();
                });
            });
        }
    };
    EXPECT_TRUE(ends_cancelled(call, [](pthread_t) {}));
    EXPECT_TRUE(caught.expired());
    EXPECT_EQ(counter.submit(increment) + inner.submit(increment), 2);
}

TEST_P(Monitor, OwnActionMayRethrowWhatItsCallerHasCaught)
{
    const auto rethrow = [&] {
        try {
            throw Oops();
        } catch (const Oops &) {
            counter.submit([](int) { throw; });
        }
    };
    try {
        throw std::range_error("outer");
    } catch (const std::range_error &) {
        EXPECT_TRUE(throws_oops(rethrow));
        EXPECT_THROW(throw, std::range_error);
    }
}

TEST_P(Monitor, EveryContendedCallGetsItsOwnOutcome)
{
    enum { THREADS = 4, ROUNDS = 300 };
    std::vector<std::thread> threads(THREADS);
    int side = 0;
    for (std::thread &thread : threads)
        thread = std::thread([&, me = side++] {
            for (int mine = me; mine < THREADS * ROUNDS; mine += THREADS) {
                try {
                    const int got = counter.submit(
                        [&](int n) { return n == mine; },
                        [](int &n) {
                            return ++n % 3 == 0 ? throw std::out_of_range(std::to_string(n)) : n;
                        });
                    CHECK(got == mine + 1 && got % 3 != 0);
                } catch (const std::out_of_range &error) {
                    CHECK(error.what() == std::to_string(mine + 1));
                }
            }
        });
    for (std::thread &thread : threads)
        thread.join();
    EXPECT_EQ(counter.submit(get), THREADS * ROUNDS);
}

TEST_P(Monitor, BlockingAllocatesNothing)
{
    TEST_NEEDS(INTERPOSITION);
    ASSERT_TRUE(counts_allocations());
    const auto turn = [&](int side) {
        const auto mine = [side](int n) { return n % 2 == side; };
        const auto large = [ballast = std::array<int, 64>()](int &n) { return n++, ballast; };
        if (side == 0)
            counter.submit(mine, large);
        else
            CHECK(counter.submit_for(1h, mine, large));
    };
    EXPECT_EQ(allocations_in_turns(turn), 0U);
}

} // namespace
