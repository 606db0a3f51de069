// moodycamel's blocking queue, bounded by its own semaphore, with a token for each thread.
#include <vector>

#include <blockingconcurrentqueue.h>

#include "impl/interface.h"

namespace
{

using Items = moodycamel::BlockingConcurrentQueue<uint64_t>;

template <typename Token>
struct alignas(CACHE_LINE) Padded {
    Token token;
};

struct Queue {
    Queue(size_t capacity, size_t pairs)
        : items(capacity, pairs, 0), room(static_cast<ssize_t>(capacity))
    {
        for (size_t i = 0; i < pairs; i++) {
            producers.push_back({moodycamel::ProducerToken(items)});
            consumers.push_back({moodycamel::ConsumerToken(items)});
        }
    }

    Items items;
    alignas(CACHE_LINE) moodycamel::LightweightSemaphore room;
    alignas(CACHE_LINE) std::vector<Padded<moodycamel::ProducerToken>> producers;
    std::vector<Padded<moodycamel::ConsumerToken>> consumers;
};

void *create(size_t capacity, size_t pairs, unsigned /*flags*/)
{
    return new Queue(capacity, pairs);
}

void destroy(void *self)
{
    delete static_cast<Queue *>(self);
}

void push(void *self, size_t index, uint64_t item)
{
    auto *queue = static_cast<Queue *>(self);
    if (!queue->room.wait() || !queue->items.enqueue(queue->producers[index].token, item))
        fail(EXIT_FAILURE, "moodycamel refused an item");
}

uint64_t pop(void *self, size_t index)
{
    auto *queue = static_cast<Queue *>(self);
    uint64_t item = 0;
    queue->items.wait_dequeue(queue->consumers[index].token, item);
    queue->room.signal();
    return item;
}

} // namespace

const queue_ops moodycamel_queue = {create, destroy, push, pop};
