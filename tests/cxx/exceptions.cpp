// A predicate's exception reaches exactly one call, whose action has not run.
#include "support.hpp"

namespace
{

struct Fragile {
    bool operator()(bool broken) const { return broken ? throw Oops() : true; }
};

// The steps of two calls with equal predicates, in an order that threads seldom produce.
class TwoCalls : public testing::Test
{
protected:
    using Call = rcv::detail::condition<Fragile, bool>;

    void evaluate_broken(Call &call)
    {
        broken = true;
        CHECK(Call::holds(call.arg()));
    }

    static bool ends_in_oops(Call &call, int err)
    {
        return throws_oops([&] { call.finish(err); });
    }

    bool broken = false;
    Fragile pred;
    Call first{pred, &broken}, second{pred, &broken};
};

TEST_F(TwoCalls, ServedCallGetsNoLaterException)
{
    EXPECT_TRUE(Call::holds(first.arg()) && first.confirm());
    evaluate_broken(second);
    EXPECT_TRUE(ends_in_oops(second, ETIMEDOUT));
    EXPECT_FALSE(ends_in_oops(first, 0));
}

TEST_F(TwoCalls, SecondExceptionDoesNotReplaceTheFirst)
{
    evaluate_broken(first);
    EXPECT_FALSE(first.confirm());
    evaluate_broken(second);
    EXPECT_TRUE(ends_in_oops(second, ETIMEDOUT));
    EXPECT_TRUE(ends_in_oops(first, 0));
}

TEST_F(TwoCalls, CallThatGivesUpLeavesTheExceptionToOneThatWasChosenForIt)
{
    evaluate_broken(first);
    EXPECT_FALSE(ends_in_oops(second, ETIMEDOUT));
    EXPECT_FALSE(first.confirm());
    EXPECT_TRUE(ends_in_oops(first, 0));
}

class Exceptions : public Watched, public testing::WithParamInterface<rcv::mode>
{
protected:
    // True, false and an exception in turn.
    bool look()
    {
        const int turn = looks++ % 5;
        if (turn == 0) {
            thrown++;
            throw Oops();
        }
        return turn == 3;
    }

    // `call(i, ran)` makes one call, whose action sets `ran`.
    void expect_none_lost(const std::function<void(int, bool &)> &call)
    {
        std::atomic<int> caught{0};
        Crowd crowd;
        for (int thread = 0; thread < 4; thread++)
            crowd.threads.emplace_back([&] {
                for (int i = 0; i < 400; i++) {
                    bool ran = false;
                    const bool threw = throws_oops([&] { call(i, ran); });
                    CHECK(!(ran && threw));
                    caught += threw;
                }
            });
        crowd.join_all();
        EXPECT_GT(thrown, 0);
        EXPECT_EQ(caught, thrown);
    }

    static std::chrono::microseconds patience(int i) { return i % 7 * 10us; }

    std::atomic<int> looks{0}, thrown{0};
};

INSTANTIATE_TEST_SUITE_P(Modes, Exceptions, testing::Values(rcv::mode::rcv, rcv::mode::dce),
                         [](const auto &mode) { return mode.index == 0 ? "rcv" : "dce"; });

TEST_P(Exceptions, NoneIsLostAmongSubmittersAndReaders)
{
    rcv::monitor<int> number(GetParam());
    const auto pred = [this](int) { return look(); };
    expect_none_lost([&](int i, bool &ran) {
        const auto run = [&](int) { ran = true; };
        const bool served = i % 2 ? number.submit_for(patience(i), pred, run)
                                  : number.read_for(patience(i), pred, run);
        CHECK(served == ran);
    });
}

TEST_P(Exceptions, NoneIsLostOnAConditionVariable)
{
    std::mutex mutex;
    rcv::condition_variable cv;
    expect_none_lost([&](int i, bool &ran) {
        cv.notify_all();
        std::unique_lock lock(mutex);
        ran = cv.wait_for(lock, patience(i), [this] { return look(); });
    });
}

} // namespace
