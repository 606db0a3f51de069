// Equal predicates are evaluated once, and unequal ones are never taken for each other.
#include "support.hpp"

namespace
{

constexpr int waiters = 6;
std::atomic<int> evaluations;

bool is_positive(const int &n)
{
    evaluations++;
    return n > 0;
}

bool is_large(const int &n)
{
    evaluations++;
    return n > 1;
}

struct AtLeast {
    int least;
    bool operator()(int n) const { return is_positive(n - least + 1); }
};

const auto nothing = [](int) {};

class Grouping : public Watched, public testing::WithParamInterface<rcv::mode>
{
protected:
    void start(const std::function<void()> &body)
    {
        crowd.start([this] { return population(); }, body);
    }

    size_t population()
    {
        return rcv_population(number.native_handle()) + dce_population(cv.native_handle());
    }

    void set(int to)
    {
        number.submit([&](int &n) { n = to; });
    }

    // The evaluations that one change costs, while each `wait(i)` waits for at most 2.
    int cost(const std::function<void(int)> &wait)
    {
        set(0);
        plain = 0;
        for (int i = 0; i < waiters; i++)
            start([&, i] { wait(i); });
        set(0);
        mutex.lock();
        evaluations = 0;
        set(0);
        dce_broadcast(cv.native_handle());
        const int result = evaluations;
        plain = 2;
        dce_broadcast(cv.native_handle());
        mutex.unlock();
        set(2);
        crowd.join_all();
        return result;
    }

    template <class Pred>
    void await(Pred &&pred)
    {
        number.submit(std::forward<Pred>(pred), nothing);
    }

    template <class Pred>
    void await_notify(Pred pred)
    {
        std::unique_lock lock(mutex);
        cv.wait(lock, pred);
    }

    rcv::monitor<int> number{GetParam()};
    std::mutex mutex;
    rcv::condition_variable cv;
    int plain = 0;
    Crowd crowd;
};

INSTANTIATE_TEST_SUITE_P(Modes, Grouping, testing::Values(rcv::mode::rcv, rcv::mode::dce),
                         [](const auto &mode) { return mode.index == 0 ? "rcv" : "dce"; });

TEST_P(Grouping, EqualPredicatesOfAMonitorCostOneEvaluation)
{
    int one = 1;
    const std::function<bool(int)> erased = is_positive;
    EXPECT_EQ(cost([&](int) { await(is_positive); }), 1);
    EXPECT_EQ(cost([&](int) { await(&is_positive); }), 1);
    EXPECT_EQ(cost([&](int) { await([](int n) { return is_positive(n); }); }), 1);
    EXPECT_EQ(cost([&](int) { await([&](int n) { return is_positive(n * one); }); }), 1);
    EXPECT_EQ(cost([&](int) { await(AtLeast{1}); }), 1);
    EXPECT_EQ(cost([&](int) { await(erased); }), 1);
    EXPECT_EQ(cost([&](int) { await(std::ref(erased)); }), 1);
    EXPECT_EQ(cost([&](int) { CHECK(number.submit_for(1h, AtLeast{1}, nothing)); }), 1);
    const auto named = [&](int) {
        const auto pred = [&](int n) { return is_positive(n * one); };
        await(pred);
    };
    EXPECT_EQ(cost(named), 1);
}

#if !defined(__clang__) && __GNUC__ >= 11
TEST_P(Grouping, PaddingDoesNotCount)
{
    const auto wait = [&](int i) {
        struct Padded {
            char least;
            long scale;
            bool operator()(int n) const { return is_positive(n * least * int(scale)); }
        } pred;
        memset(&pred, i, sizeof pred);
        pred.least = 1;
        pred.scale = 1;
        await(static_cast<Padded &&>(pred));
    };
    EXPECT_EQ(cost(wait), 1);
}
#endif

TEST_P(Grouping, EqualPredicatesOfAConditionVariableCostOneEvaluation)
{
    const std::function<bool()> erased = [this] { return is_positive(plain); };
    EXPECT_EQ(cost([&](int) { await_notify([this] { return is_positive(plain); }); }), 1);
    EXPECT_EQ(cost([&](int) { await_notify(std::ref(erased)); }), 1);
    EXPECT_EQ(cost([&](int) { await_notify(erased); }), waiters);
}

TEST_P(Grouping, UnequalPredicatesStayApart)
{
    EXPECT_EQ(cost([&](int i) { await(i % 2 ? is_positive : is_large); }), 2);
    EXPECT_EQ(cost([&](int i) { await(AtLeast{1 + i % 2}); }), 2);
    EXPECT_EQ(cost([&](int) { await([k = 1](int n) mutable { return is_positive(n * k); }); }),
              waiters);
}

TEST_P(Grouping, MonitorsStayApart)
{
    rcv::monitor<int> other(GetParam(), 1);
    start([&] { await(is_positive); });
    other.submit(is_positive, nothing);
    EXPECT_EQ(population(), 1U);
    set(1);
}

TEST_P(Grouping, NamedObjectIsNotCopied)
{
    AtLeast first{5}, second{5};
    start([&] { await(first); });
    start([&] { await(second); });
    number.submit([&](int) { second.least = 0; });
    AWAIT(population() == 1);
    set(5);
    crowd.join_all();
}

TEST_P(Grouping, FirstMemberMayLeaveFirst)
{
    const auto take = [&] { number.submit(AtLeast{1}, [](int &n) { n--; }); };
    std::thread first(take);
    AWAIT(population() == 1);
    start(take);
    set(1);
    first.join();
    start(take);
    set(0);
    evaluations = 0;
    set(0);
    EXPECT_EQ(evaluations, 1);
    set(2);
}

TEST_P(Grouping, OneMemberGetsEachException)
{
    std::atomic<int> thrown{0}, served{0};
    const auto pred = [](int n) { return n == 1 && evaluations++ == 0 ? throw Oops() : n == 2; };
    for (int i = 0; i < waiters; i++)
        start([&] { (throws_oops([&] { await(pred); }) ? thrown : served)++; });
    evaluations = 0;
    set(1);
    AWAIT(thrown == 1);
    set(2);
    crowd.join_all();
    EXPECT_EQ(served, waiters - 1);
}

TEST_P(Grouping, FullTableOnlyCostsEvaluations)
{
    using Condition = rcv::detail::condition<AtLeast, int>;
    std::vector<std::unique_ptr<Condition>> others;
    for (AtLeast pred{0}; pred.least < 20000; pred.least++)
        others.push_back(std::make_unique<Condition>(pred, &plain));
    EXPECT_EQ(cost([&](int) { await(is_positive); }), waiters);
    others.clear();
    EXPECT_EQ(cost([&](int) { await(is_positive); }), 1);
}

TEST_P(Grouping, GroupsOpenAndCloseUnderContention)
{
    for (int i = 0; i < 4; i++)
        crowd.threads.emplace_back([&, side = i % 2] {
            for (int round = 0; round < 2000; round++)
                number.submit([side](int n) { return n % 2 == side; },
                              [side](int &n) { CHECK(n++ % 2 == side); });
        });
}

} // namespace
