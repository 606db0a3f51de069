// Usage: own_malloc jemalloc|libc
// The library, the program's malloc and its operator new all use the allocator named.
#include <dlfcn.h>
#include <malloc.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>

#include <rcv/queue.h>

#include "harness/scenario.h"

namespace
{

constexpr size_t block_size = 60000;

size_t held_by_libc()
{
    const struct mallinfo2 info = mallinfo2();
    return info.uordblks + info.hblkhd;
}

// What this thread has ever taken from jemalloc, or 0 if that is not loaded.
uint64_t taken_from_jemalloc()
{
    using mallctl = int(const char *, void *, size_t *, void *, size_t);
    uint64_t bytes = 0;
    size_t size = sizeof bytes;
    if (auto *control = reinterpret_cast<mallctl *>(dlsym(RTLD_DEFAULT, "mallctl")))
        CHECK_EQ(control("thread.allocated", &bytes, &size, nullptr, 0), 0);
    return bytes;
}

template <typename Allocate>
void check_source(bool jemalloc, Allocate allocate)
{
    const uint64_t jemalloc_before = taken_from_jemalloc();
    const size_t libc_before = held_by_libc();
    allocate();
    CHECK_EQ(held_by_libc() >= libc_before + block_size, !jemalloc);
    CHECK_EQ(taken_from_jemalloc() >= jemalloc_before + block_size, jemalloc);
}

} // namespace

int main(int argc, char **argv)
{
    CHECK_EQ(argc, 2);
    CHECK_EQ(std::strcmp(rcv_allocator(), argv[1]), 0);
    const bool jemalloc = std::strcmp(argv[1], "jemalloc") == 0;

    // Volatile, so that the compiler keeps the allocations.
    void *volatile block = nullptr;
    check_source(jemalloc, [&] { block = std::malloc(block_size); });
    std::free(block);
    check_source(jemalloc, [&] { block = operator new(block_size); });
    operator delete(block);
    check_source(jemalloc, [&] { block = operator new[](block_size, std::nothrow); });
    operator delete[](block);

    rcv_queue_t *queue = nullptr;
    check_source(jemalloc, [&] { CHECK_EQ(rcv_queue_create(&queue, block_size, 1, 0), 0); });
    rcv_queue_destroy(queue);

    static const char data[block_size] = {};
    rcv_t r = RCV_INIT;
    const rcv_pred_fn never = [](void *) { return false; };
    const rcv_action_fn nothing = [](void *) {};
    check_source(jemalloc,
                 [&] { CHECK_EQ(rcv_post(&r, never, nullptr, nothing, data, sizeof data), 0); });
    CHECK_EQ(rcv_discard_posts(&r), 1);
    return rcv_destroy(&r);
}
