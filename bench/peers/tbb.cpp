// oneTBB's bounded queue.
#include <oneapi/tbb/concurrent_queue.h>

#include "peers/item.hpp"

namespace
{

template <typename Item>
using Queue = oneapi::tbb::concurrent_bounded_queue<Item>;

template <typename Item>
void *create(size_t capacity, size_t /*pairs*/, unsigned /*flags*/)
{
    auto *queue = new Queue<Item>;
    queue->set_capacity(static_cast<typename Queue<Item>::size_type>(capacity));
    return queue;
}

template <typename Item>
void destroy(void *self)
{
    delete static_cast<Queue<Item> *>(self);
}

template <typename Item>
void push(void *self, size_t /*index*/, uint64_t number)
{
    Item item;
    pack_item(&item, number);
    static_cast<Queue<Item> *>(self)->push(item);
}

template <typename Item>
uint64_t pop(void *self, size_t /*index*/)
{
    Item item;
    static_cast<Queue<Item> *>(self)->pop(item);
    return unpack_item(&item);
}

template <typename Item>
constexpr queue_ops ops = {create<Item>, destroy<Item>, push<Item>, pop<Item>};

} // namespace

const queue_forms tbb_queue = {ops<uint64_t>, ops<wide_item>};
