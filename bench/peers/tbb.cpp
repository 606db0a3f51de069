// oneTBB's bounded queue.
#include <oneapi/tbb/concurrent_queue.h>

#include "impl/interface.h"

namespace
{

using Queue = oneapi::tbb::concurrent_bounded_queue<uint64_t>;

void *create(size_t capacity, size_t /*pairs*/, unsigned /*flags*/)
{
    auto *queue = new Queue;
    queue->set_capacity(static_cast<Queue::size_type>(capacity));
    return queue;
}

void destroy(void *self)
{
    delete static_cast<Queue *>(self);
}

void push(void *self, size_t /*index*/, uint64_t item)
{
    static_cast<Queue *>(self)->push(item);
}

uint64_t pop(void *self, size_t /*index*/)
{
    uint64_t item = 0;
    static_cast<Queue *>(self)->pop(item);
    return item;
}

} // namespace

const queue_ops tbb_queue = {create, destroy, push, pop};
