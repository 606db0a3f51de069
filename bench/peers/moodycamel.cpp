// moodycamel's blocking queue, bounded by its own semaphore, with a token for each thread.
#include <vector>

#include <blockingconcurrentqueue.h>

#include "peers/item.hpp"

namespace
{

template <typename Token>
struct alignas(CACHE_LINE) Padded {
    Token token;
};

template <typename Item>
struct Queue {
    Queue(size_t capacity, size_t pairs)
        : items(capacity, pairs, 0), room(static_cast<ssize_t>(capacity))
    {
        for (size_t i = 0; i < pairs; i++) {
            producers.push_back({moodycamel::ProducerToken(items)});
            consumers.push_back({moodycamel::ConsumerToken(items)});
        }
    }

    moodycamel::BlockingConcurrentQueue<Item> items;
    alignas(CACHE_LINE) moodycamel::LightweightSemaphore room;
    alignas(CACHE_LINE) std::vector<Padded<moodycamel::ProducerToken>> producers;
    std::vector<Padded<moodycamel::ConsumerToken>> consumers;
};

template <typename Item>
void *create(size_t capacity, size_t pairs, unsigned /*flags*/)
{
    return new Queue<Item>(capacity, pairs);
}

template <typename Item>
void destroy(void *self)
{
    delete static_cast<Queue<Item> *>(self);
}

template <typename Item>
void push(void *self, size_t index, uint64_t number)
{
    Item item;
    pack_item(&item, number);
    auto *queue = static_cast<Queue<Item> *>(self);
    if (!queue->room.wait() || !queue->items.enqueue(queue->producers[index].token, item))
        fail(EXIT_FAILURE, "moodycamel refused an item");
}

template <typename Item>
uint64_t pop(void *self, size_t index)
{
    auto *queue = static_cast<Queue<Item> *>(self);
    Item item;
    queue->items.wait_dequeue(queue->consumers[index].token, item);
    queue->room.signal();
    return unpack_item(&item);
}

template <typename Item>
constexpr queue_ops ops = {create<Item>, destroy<Item>, push<Item>, pop<Item>};

} // namespace

const queue_forms moodycamel_queue = {ops<uint64_t>, ops<wide_item>};
