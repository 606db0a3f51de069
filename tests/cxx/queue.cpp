#include "support.hpp"

#include <deque>
#include <string>

namespace
{

using Box = std::unique_ptr<int>;
using Status = rcv::queue_status;
using rcv::queue_kind;

// Over-aligned and move-only, and notices a copy of its bytes or a second destruction.
struct alignas(256) Item {
    static inline std::atomic<int> alive{0}, moves_until_throw{0};
    const Item *self = this;
    int value;

    explicit Item(int n) : value(n) { alive++; }

    // NOLINTNEXTLINE(performance-noexcept-move-constructor,bugprone-exception-escape)
    Item(Item &&from) : value(from.value)
    {
        CHECK(from.self == &from && reinterpret_cast<uintptr_t>(this) % alignof(Item) == 0);
        if (--moves_until_throw == 0)
            throw Oops();
        from.value = -1;
        alive++;
    }

    Item &operator=(Item &&from) noexcept
    {
        value = std::exchange(from.value, -1);
        return *this;
    }

    ~Item()
    {
        CHECK(std::exchange(self, nullptr) == this);
        alive--;
    }
};

template <class T>
constexpr bool has_handle = requires(rcv::queue<T> &q)
{
    q.native_handle();
};
static_assert(has_handle<int> && !has_handle<Box>);

// Its move may throw, and its copy is declared but does not compile.
struct Batch {
    std::deque<Box> boxes;
};
static_assert(std::is_copy_constructible_v<Batch>);

struct Tree {
    struct Note;
    rcv::queue<Tree> children;
    rcv::queue<Note> notes;
    Tree();
};

struct Tree::Note {
    std::string text;
};

Tree::Tree() : children(1), notes(1) {}

class Queue : public Watched, public testing::WithParamInterface<rcv::mode>
{
protected:
    ~Queue() override { EXPECT_EQ(Item::alive, 0); }
};

INSTANTIATE_TEST_SUITE_P(Modes, Queue, testing::Values(rcv::mode::rcv, rcv::mode::dce),
                         [](const auto &mode) { return mode.index == 0 ? "rcv" : "dce"; });

TEST_P(Queue, EveryKindDeliversInOrderAndDrainsAfterClose)
{
    for (const auto kind : {queue_kind::bounded, queue_kind::rendezvous, queue_kind::unbounded}) {
        rcv::queue<Item> items(kind, kind == queue_kind::bounded ? 2 : 0, GetParam());
        const std::jthread producer([&] {
            for (int i = 0; i < 300; i++)
                CHECK(items.push(Item(i)) == Status::ok);
            items.close();
        });
        int next = 0;
        while (const auto item = items.pop())
            CHECK(item->value == next++);
        EXPECT_TRUE(next == 300 && items.pop().status == Status::closed);
    }
}

TEST_P(Queue, KindDecidesWhenAPushWaits)
{
    rcv::queue<Item> meeting(queue_kind::rendezvous, 0, GetParam());
    EXPECT_TRUE(meeting.try_push(Item(1)) == Status::would_block);
    rcv::queue<Item> endless(queue_kind::unbounded, 0, GetParam());
    for (int i = 0; i < 1000; i++)
        CHECK(endless.try_push(Item(i)) == Status::ok);
    EXPECT_TRUE(endless.size() == 1000 && Item::alive == 1000); // left for the destructor
    EXPECT_EQ(error_of([] { const rcv::queue<int> bad(0); }), EINVAL);
}

// NOLINTBEGIN(bugprone-use-after-move): a refused item stays with its caller
TEST_P(Queue, FailedPushLeavesTheCallerItsItem)
{
    rcv::queue<Item> items(1, GetParam());
    items.push(Item(0));
    Item item(7);
    EXPECT_TRUE(items.try_push(std::move(item)) == Status::would_block);
    EXPECT_TRUE(items.push_for(1ms, std::move(item)) == Status::timeout);
    EXPECT_TRUE(items.push_until(SlowClock::now() + 1ms, std::move(item)) == Status::timeout);
    TEST_NEEDS(STOP_CALLBACKS);
    std::jthread([&](const std::stop_token &stop) {
        CHECK(items.push(stop, std::move(item)) == Status::cancelled);
    }).request_stop();
    rcv_opts_t bad{};
    bad.key = 1;
    EXPECT_EQ(error_of([&] { return items.push_opts(bad, std::move(item)); }), EINVAL);
    std::thread blocked([&] { CHECK(items.push(std::move(item)) == Status::closed); });
    items.close();
    blocked.join();
    const auto forced = items.force_push(std::move(item));
    EXPECT_TRUE(forced.status == Status::closed && !forced.dropped);
    rcv::queue<Item> meeting(queue_kind::rendezvous, 0, GetParam());
    EXPECT_EQ(error_of([&] { meeting.force_push(std::move(item)); }), EINVAL);
    EXPECT_TRUE(item.value == 7 && Item::alive == 2);
}

TEST_P(Queue, ItemThatCannotBeAssignedIsGivenBackToo)
{
    auto job = [box = std::make_unique<int>(3)] { return *box; };
    rcv::queue<decltype(job)> jobs(queue_kind::rendezvous, 0, GetParam());
    EXPECT_TRUE(jobs.try_push(std::move(job)) == Status::would_block && job() == 3);
}

TEST_P(Queue, ItemThatOnlyClaimsToBeCopyableIsMoved)
{
    Batch batch;
    batch.boxes.push_back(std::make_unique<int>(3));
    rcv::queue<Batch> batches(1, GetParam());
    batches.push(Batch());
    EXPECT_TRUE(batches.try_push(std::move(batch)) == Status::would_block);

    auto job = [batch = std::move(batch)] { return *batch.boxes.at(0); };
    rcv::queue<decltype(job)> jobs(queue_kind::rendezvous, 0, GetParam());
    EXPECT_TRUE(jobs.try_push(std::move(job)) == Status::would_block && job() == 3);
}
// NOLINTEND(bugprone-use-after-move)

TEST_P(Queue, ItemMayBeIncompleteWhereTheQueueIsDeclared)
{
    Tree tree;
    tree.notes.push({"leaf"});
    const auto note = tree.notes.pop();
    EXPECT_TRUE(note && note->text == "leaf");
}

TEST_P(Queue, ForcedPushReturnsTheOldestItemOfAFullQueue)
{
    rcv::queue<Item> items(2, GetParam());
    EXPECT_FALSE(items.force_push(Item(1)).dropped || items.force_push(Item(2)).dropped);
    const auto [status, dropped] = items.force_push(Item(3));
    EXPECT_TRUE(status == Status::ok && dropped && dropped->value == 1);
    items.force_push(Item(4));
    const auto oldest = items.pop();
    EXPECT_TRUE(oldest && oldest->value == 3 && Item::alive == 3);

    rcv::queue<long> numbers(1, GetParam());
    numbers.force_push(1);
    EXPECT_TRUE(numbers.force_push(2).dropped == 1 && numbers.pop() == 2);
}

TEST_P(Queue, FailedPopSaysWhy)
{
    rcv::queue<Box> boxes(1, GetParam());
    EXPECT_TRUE(boxes.try_pop().status == Status::would_block);
    EXPECT_TRUE(boxes.pop_for(1ms).status == Status::timeout);
    TEST_NEEDS(STOP_CALLBACKS);
    std::jthread([&](const std::stop_token &stop) {
        const auto box = boxes.pop(stop);
        CHECK(!box && box.status == Status::cancelled);
    }).request_stop();
}

TEST_P(Queue, ThrowingMoveLeaksNothing)
{
    rcv::queue<Item> items(2, GetParam());
    Item::moves_until_throw = 1;
    EXPECT_TRUE(throws_oops([&] { items.push(Item(1)); }) && items.size() == 0);
    items.push(Item(2));
    items.push(Item(3));
    Item::moves_until_throw = 1;
    EXPECT_TRUE(throws_oops([&] { return items.pop(); }) && Item::alive == 1);
    const auto last = items.pop();
    EXPECT_TRUE(last && last->value == 3);
}

TEST_P(Queue, CopiesAndConvertsItsArguments)
{
    rcv::queue<std::string> lines(3, GetParam());
    std::string line = "short";
    lines.push(line);
    lines.push("literal");
    lines.push({'a', 'b'});
    EXPECT_EQ(error_of([&] { EXPECT_TRUE(polls_readable(lines.fd())); }),
              HAS_QUEUE_FD ? 0 : ENOSYS);
    EXPECT_TRUE(line == "short" && lines.pop() == line);
    EXPECT_TRUE(lines.pop() == "literal" && lines.pop() == "ab");
}

TEST_P(Queue, TriviallyCopyableItemsAllocateNothingAndSuitTheCCalls)
{
    struct alignas(128) Wide {
        explicit Wide(int n) : value(n) {}
        int value;
    };
    rcv::queue<Wide> wides(2, GetParam());
    TEST_NEEDS(INTERPOSITION);
    ASSERT_TRUE(counts_allocations());
    const size_t before = allocations();
    wides.push(Wide(1));
    wides.push(Wide(2));
    const auto first = wides.pop();
    EXPECT_EQ(allocations(), before);
    Wide second(0);
    EXPECT_EQ(rcv_queue_pop(wides.native_handle(), &second), 0);
    EXPECT_TRUE(first && first->value == 1 && second.value == 2);
}

} // namespace
