/* Not part of the interface: gives equal predicates one address, so that the C layer groups them.
 *
 * Any waiter may leave first, so the shared copy lives in a static table. The table has no lock,
 * which a fork could leave held. A race or a full bucket only costs evaluations. */
#ifndef RCV_DETAIL_GROUP_HPP
#define RCV_DETAIL_GROUP_HPP

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <exception>
#include <new>
#include <utility>

#include <rcv/common.h>

namespace rcv::detail
{

/* Everything that a predicate's result depends on, beside the protected state. */
struct group_key {
    rcv_pred_fn holds;  /* stands for the predicate's type */
    const void *object; /* a monitor's value, or a condition variable's mutex */
    unsigned char bytes[64];

    bool operator==(const group_key &other) const
    {
        return holds == other.holds && object == other.object &&
               std::memcmp(bytes, other.bytes, sizeof bytes) == 0;
    }

    /* `used` bytes hold the predicate, and the rest are zero. */
    std::uint32_t hash(std::size_t used) const
    {
        constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
        std::uint64_t sum = reinterpret_cast<std::uintptr_t>(holds) * golden;
        sum = (sum ^ reinterpret_cast<std::uintptr_t>(object)) * golden;
        for (std::size_t at = 0; at < used; at += sizeof sum) {
            std::uint64_t word;
            std::memcpy(&word, bytes + at, sizeof word);
            sum = (sum ^ (sum >> 32) ^ word) * golden;
        }
        return static_cast<std::uint32_t>(sum >> 32);
    }
};

/* The argument that the C layer sees. `error` belongs to the lock of the members' object. */
struct group {
    group_key key;
    /* Not a std::exception_ptr itself, whose destructor would run at exit beside live waiters. */
    alignas(std::exception_ptr) unsigned char error[sizeof(std::exception_ptr)];
    std::atomic<bool> failed; /* `error` holds one; newcomers read this without the lock */

    void fail(std::exception_ptr thrown)
    {
        new (error) std::exception_ptr(std::move(thrown));
        failed.store(true, std::memory_order_relaxed);
    }

    bool has_failed() const { return failed.load(std::memory_order_relaxed); }

    void move_error_to(std::exception_ptr &to)
    {
        if (!has_failed())
            return;
        auto *stored = std::launder(reinterpret_cast<std::exception_ptr *>(error));
        to = std::move(*stored);
        stored->~exception_ptr();
        failed.store(false, std::memory_order_relaxed);
    }
};

/* A place in the table. Zeroed memory is a free one. */
class group_slot
{
public:
    /* NULL if the bucket is full. */
    static group_slot *join(const group_key &key, std::uint32_t hash)
    {
        auto &bucket = table()[hash % buckets];
        for (group_slot &slot : bucket)
            if (slot.try_join(key, hash))
                return &slot;
        for (group_slot &slot : bucket)
            if (slot.try_open(key, hash) || slot.try_join(key, hash))
                return &slot;
        return nullptr;
    }

    /* The last member gets an exception that no other has taken. */
    void leave(std::exception_ptr &error)
    {
        std::uint64_t seen = word_.load(std::memory_order_relaxed);
        /* Each member releases its use of the group, and the last acquires them all. */
        while (!word_.compare_exchange_weak(seen, members(seen) == 1 ? reserved : seen - 1,
                                            std::memory_order_acq_rel, std::memory_order_relaxed))
            continue;
        if (members(seen) == 1) {
            group_.move_error_to(error);
            word_.store(0, std::memory_order_release);
        }
    }

    group &shared() { return group_; }

private:
    static constexpr std::size_t buckets = 256, ways = 4;
    static constexpr std::uint64_t reserved = std::uint64_t{1} << 32;

    /* Hidden, since an exported static would keep a plugin from being unloaded. */
    __attribute__((visibility("hidden"))) static group_slot (*table())[ways]
    {
        static group_slot slots[buckets][ways];
        return slots;
    }

    static std::uint32_t members(std::uint64_t word) { return static_cast<std::uint32_t>(word); }

    bool try_join(const group_key &key, std::uint32_t hash)
    {
        std::uint64_t seen = word_.load(std::memory_order_relaxed);
        do {
            if (members(seen) == 0 || seen >> 32 != hash)
                return false;
        } while (!word_.compare_exchange_weak(seen, seen + 1, std::memory_order_acquire,
                                              std::memory_order_relaxed));
        /* Only a member may read the key. An exception from before its call is not for it. */
        if (group_.key == key && !group_.has_failed())
            return true;
        std::exception_ptr unclaimed;
        leave(unclaimed);
        return false;
    }

    bool try_open(const group_key &key, std::uint32_t hash)
    {
        std::uint64_t vacant = 0;
        if (!word_.compare_exchange_strong(vacant, reserved, std::memory_order_acquire,
                                           std::memory_order_relaxed))
            return false;
        group_.key = key;
        word_.store(std::uint64_t{hash} << 32 | 1, std::memory_order_release);
        return true;
    }

    /* 0, `reserved` while one thread sets the group up or clears it, or hash << 32 | members. */
    alignas(64) std::atomic<std::uint64_t> word_;
    group group_;
};

} // namespace rcv::detail

#endif
