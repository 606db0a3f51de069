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
#include <thread>
#include <utility>

#include <rcv/common.h>

namespace rcv::detail
{
/* A library built with older headers keeps another table, and must not be lent this code. */
inline namespace v2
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

/* An exception on its way from the thread that met it to a call. Zeroed memory is empty. */
class error_slot
{
public:
    /* Only readers can throw at the same time. Each does so in its own call, which takes an
     * exception out at once. */
    void put(std::exception_ptr thrown)
    {
        while (!seize(vacant))
            std::this_thread::yield();
        ::new (static_cast<void *>(bytes_)) std::exception_ptr(std::move(thrown));
        state_.store(full, std::memory_order_release);
    }

    bool is_set() const { return state_.load(std::memory_order_relaxed) != vacant; }

    void move_to(std::exception_ptr &to)
    {
        if (!is_set() || !seize(full))
            return;
        auto *stored = std::launder(reinterpret_cast<std::exception_ptr *>(bytes_));
        to = std::move(*stored);
        stored->~exception_ptr();
        state_.store(vacant, std::memory_order_release);
    }

private:
    enum phase : unsigned char { vacant, seized, full };

    bool seize(phase from)
    {
        return state_.compare_exchange_strong(from, seized, std::memory_order_acquire,
                                              std::memory_order_relaxed);
    }

    /* Not a std::exception_ptr itself, whose destructor would run at exit beside live waiters. */
    alignas(std::exception_ptr) unsigned char bytes_[sizeof(std::exception_ptr)];
    std::atomic<phase> state_;
};

/* The argument that the C layer sees. */
struct group {
    group_key key;
    error_slot error;
};

/* A place in the table. Zeroed memory is a free one.
 *
 * A member is a call that can still take the group's exception, since its action has not begun. A
 * visitor only keeps the place from being reused. A group without members takes no new ones. */
class group_slot
{
public:
    /* NULL if the bucket is full. */
    static group_slot *join(const group_key &key, std::uint32_t hash)
    {
        auto &bucket = table()[hash % buckets];
        const std::uint64_t tag = hash / buckets * one_tag;
        for (group_slot &slot : bucket)
            if (slot.try_join(key, tag))
                return &slot;
        for (group_slot &slot : bucket)
            if (slot.try_open(key, tag) || slot.try_join(key, tag))
                return &slot;
        return nullptr;
    }

    /* For a member that has the lock, and has looked for an exception under it. */
    void leave_served() { word_.fetch_sub(one_member, std::memory_order_release); }

    /* The last member gets an exception that no other has taken. An earlier one must leave it,
     * since the C layer may just have chosen another member for it. */
    void give_up(std::exception_ptr &error)
    {
        if (members(word_.fetch_add(one_visitor - one_member, std::memory_order_acq_rel)) == 1)
            group_.error.move_to(error);
        end_visit();
    }

    group &shared() { return group_; }

private:
    static constexpr std::size_t buckets = 256, ways = 4;
    static constexpr std::uint64_t one_member = 1, one_visitor = one_member << 24,
                                   one_tag = one_visitor << 24;

    /* Hidden, since an exported static would keep a plugin from being unloaded. */
    RCV_HIDDEN static group_slot (*table())[ways]
    {
        static group_slot places[buckets][ways];
        return places;
    }

    static std::uint64_t members(std::uint64_t word) { return word % one_visitor; }

    /* Adds `step` to the word of a group that has members and this tag. */
    bool add_if_open(std::uint64_t tag, std::uint64_t step)
    {
        std::uint64_t seen = word_.load(std::memory_order_relaxed);
        do {
            if (members(seen) == 0 || seen - seen % one_tag != tag)
                return false;
        } while (!word_.compare_exchange_weak(seen, seen + step, std::memory_order_acquire,
                                              std::memory_order_relaxed));
        return true;
    }

    void end_visit() { word_.fetch_sub(one_visitor, std::memory_order_release); }

    bool try_join(const group_key &key, std::uint64_t tag)
    {
        if (!add_if_open(tag, one_visitor))
            return false;
        /* An exception from before this call is not for it. */
        if (group_.key == key && !group_.error.is_set() &&
            add_if_open(tag, one_member - one_visitor))
            return true;
        end_visit();
        return false;
    }

    bool try_open(const group_key &key, std::uint64_t tag)
    {
        std::uint64_t seen = word_.load(std::memory_order_relaxed);
        if (seen % one_tag != 0 ||
            !word_.compare_exchange_strong(seen, one_visitor, std::memory_order_acquire,
                                           std::memory_order_relaxed))
            return false;
        group_.key = key;
        word_.store(tag + one_member, std::memory_order_release);
        return true;
    }

    /* From the top: 16 bits of the hash, visitors, members. Whoever leaves releases its use of the
     * group, and the next to open it acquires them all. */
    alignas(64) std::atomic<std::uint64_t> word_;
    group group_;
};

} // namespace v2
} // namespace rcv::detail

#endif
