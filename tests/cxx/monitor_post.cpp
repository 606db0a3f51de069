#include "support.hpp"

namespace
{

void add_ten(int &n)
{
    n += 10;
}

class MonitorPost : public Watched, public testing::WithParamInterface<rcv::mode>
{
protected:
    // Runs `body` on another thread, whose posts have to join the backlog.
    void while_locked(const std::function<void()> &body)
    {
        counter.submit([&](int) { std::thread(body).join(); });
    }

    rcv::monitor<int> counter{GetParam()};
};

INSTANTIATE_TEST_SUITE_P(Modes, MonitorPost, testing::Values(rcv::mode::rcv, rcv::mode::dce),
                         [](const auto &mode) { return mode.index == 0 ? "rcv" : "dce"; });

TEST_P(MonitorPost, KeepsEveryKindOfActionUntilItRunsInOrder)
{
    struct alignas(128) Wide {
        std::array<int, 512> digits;
        void operator()(int &n) const
        {
            CHECK(reinterpret_cast<uintptr_t>(this) % alignof(Wide) == 0);
            n = n * 10 + digits.back();
        }
    };
    const auto token = std::make_shared<int>(4);
    while_locked([&] {
        counter.post(add_ten);
        counter.post([digit = 1](int &n) mutable { n = n * 10 + digit++; });
        counter.post([box = std::make_unique<int>(2)](int &n) { n = n * 10 + *box; });
        Wide wide{};
        wide.digits.back() = 3;
        counter.post(wide);
        const auto named = [token](int &n) { return n = n * 10 + *token; };
        counter.post(named);
    });
    EXPECT_EQ(counter.read(get), 101234);
    EXPECT_EQ(token.use_count(), 1);
}

TEST_P(MonitorPost, FromAnActionRunsAfterItAndWakesWaiters)
{
    std::thread waiter([&] { counter.submit([](int n) { return n == 11; }, increment); });
    AWAIT(rcv_population(counter.native_handle()) == 1);
    counter.submit([&](int &n) {
        counter.post(add_ten);
        n = 1;
    });
    waiter.join();
    EXPECT_EQ(counter.read(get), 12);
}

TEST_P(MonitorPost, RefusedActionStaysWithItsCaller)
{
    auto last = [box = std::make_unique<int>(5)](int &n) { n = *box; };
    counter.submit([&](int) {
        for (int i = 0; i < RCV_POST_MAX_COUNT; i++)
            counter.post(increment);
        EXPECT_EQ(error_of([&] { counter.post(std::move(last)); }), EAGAIN);
    });
    EXPECT_EQ(counter.read(get), RCV_POST_MAX_COUNT);
    counter.submit(last);
    EXPECT_EQ(counter.read(get), 5);
}

TEST_P(MonitorPost, DiscardedActionIsDestroyed)
{
    const auto token = std::make_shared<int>();
    counter.submit([&](int) {
        counter.post([token](int &n) { n++; });
        EXPECT_EQ(rcv_discard_posts(counter.native_handle()), 1U);
    });
    EXPECT_TRUE(counter.read(get) == 0 && token.use_count() == 1);
}

TEST_P(MonitorPost, TriviallyCopyableActionAllocatesNothing)
{
    TEST_NEEDS(INTERPOSITION);
    ASSERT_TRUE(counts_allocations());
    counter.post(increment);
    const size_t before = allocations();
    counter.post([step = 2](int &n) { n += step; });
    EXPECT_EQ(allocations(), before);
}

TEST(MonitorPostDeathTest, ExceptionTerminates)
{
    rcv::monitor<int> number;
    EXPECT_DEATH(throws_oops([&] { number.post([](int) { throw Oops(); }); }), "terminat");
}

} // namespace
