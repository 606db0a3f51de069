/* For C++17: a blocking queue of any movable type.
 *
 *     rcv::queue<std::unique_ptr<Job>> jobs(64);
 *
 *     jobs.push(std::move(job));              while (auto job = jobs.pop())
 *     jobs.close();                               (*job)->run();
 */
#ifndef RCV_QUEUE_HPP
#define RCV_QUEUE_HPP

#include <cerrno>
#include <chrono>
#include <cstddef>
#include <optional>
#include <type_traits>
#include <utility>

#include <rcv/detail_deadline.hpp>
#include <rcv/detail_error.hpp>
#include <rcv/detail_parcel.hpp>
#include <rcv/detail_stop.hpp>
#include <rcv/monitor.hpp>
#include <rcv/queue.h>

namespace rcv
{

/** rcv::queue_kind - when a push to an rcv::queue waits
 *
 * To a bounded queue it waits for room, to a rendezvous for its pop, and to an unbounded queue
 * never. See rcv_queue_create().
 */
enum class queue_kind : unsigned {
    bounded = 0,
    rendezvous = RCV_QUEUE_RENDEZVOUS,
    unbounded = RCV_QUEUE_UNBOUNDED
};

/** rcv::queue_status - how a push or a pop ended
 *
 * Each value is the result of rcv_queue_push() that it is named after. Only with `ok` has an item
 * moved.
 */
enum class queue_status {
    ok = 0,
    closed = EPIPE,
    would_block = EAGAIN,
    timeout = ETIMEDOUT,
    cancelled = ECANCELED,
    no_memory = ENOMEM
};

/** rcv::popped - an item from an rcv::queue, or the reason why there is none
 *
 * It is a std::optional, which has a value exactly when `status` is queue_status::ok.
 */
template <class T>
struct popped : std::optional<T> {
    queue_status status = queue_status::ok;
};

/** rcv::forced - the outcome of a push that makes its own room
 *
 * `dropped` has the item that left a full rcv::queue, and is empty if there was room or the push
 * failed.
 */
template <class T>
struct forced {
    queue_status status = queue_status::ok;
    std::optional<T> dropped;
};

/** rcv::queue - a first-in, first-out queue for any number of producers and consumers
 *
 * An rcv_queue_t of `T`. The capacity is 0 for a rendezvous, and a hint for an unbounded queue.
 * After close() every push fails, and pops drain the queue and then fail. The try forms never wait,
 * the `_for` and `_until` forms give up at a time on any clock, and the `_opts` forms take a
 * deadline and a token. In C++20, push() and pop() also take a std::stop_token.
 *
 * force_push() never waits. It takes the oldest item out of a full queue in the same step and
 * returns it, see rcv_queue_force_push(). For that item it counts as a pop. A rendezvous throws
 * EINVAL.
 *
 * A push that fails leaves the caller its item, even one passed with std::move. An argument of
 * another type is first converted, and that `T` is then lost. The destructor
 * destroys the items that are left, under the rule of rcv_queue_destroy().
 *
 * A trivially copyable `T` is stored in the queue itself. Any other costs an allocation for each
 * push, and stays at that address until it is popped. Its code runs only on the calling thread.
 *
 * An exception from `T` leaves the call that met it. A push has then added nothing. A pop has
 * removed and destroyed its item. A push that fails moves its item back. For a `T` without an
 * assignment, an exception from that move calls std::terminate.
 *
 * `T` may be incomplete until a member is used.
 *
 * fd() is rcv_queue_fd(). native_handle(), for rcv_queue_select() and the many-item calls, needs a
 * trivially copyable `T`. Errors that rcv::queue_status does not name, and those of the
 * constructors and fd(), are thrown as std::system_error.
 */
template <class T>
class queue
{
public:
    using value_type = T;
    using native_handle_type = rcv_queue_t *;

    explicit queue(std::size_t capacity, mode how = mode::rcv)
        : queue(queue_kind::bounded, capacity, how)
    {
    }

    explicit queue(queue_kind kind, std::size_t capacity = 0, mode how = mode::rcv)
    {
        const unsigned flags = static_cast<unsigned>(kind) | static_cast<unsigned>(how);
        if (kind == queue_kind::unbounded && capacity == 0)
            capacity = 1;
        detail::throw_if(rcv_queue_create(&queue_, capacity, detail::parcel<T>::size, flags), name);
    }

    queue(const queue &) = delete;
    queue &operator=(const queue &) = delete;

    ~queue()
    {
        if constexpr (!std::is_trivially_copyable_v<T>) {
            const auto next = [this](void *to) { return rcv_queue_try_pop(queue_, to); };
            while (detail::parcel<T>::receive(next, [](T &) {}) == 0)
                continue;
        }
        rcv_queue_destroy(queue_);
    }

    template <class Item = T>
    queue_status push(Item &&item)
    {
        return send(std::forward<Item>(item),
                    [this](const void *from) { return rcv_queue_push(queue_, from); });
    }

    template <class Item = T>
    [[nodiscard]] queue_status try_push(Item &&item)
    {
        return send(std::forward<Item>(item),
                    [this](const void *from) { return rcv_queue_try_push(queue_, from); });
    }

    template <class Item = T>
    [[nodiscard]] queue_status push_opts(const rcv_opts_t &opts, Item &&item)
    {
        return send(std::forward<Item>(item),
                    [&](const void *from) { return rcv_queue_push_opts(queue_, from, &opts); });
    }

    template <class Clock, class Duration, class Item = T>
    [[nodiscard]] queue_status push_until(const std::chrono::time_point<Clock, Duration> &when,
                                          Item &&item)
    {
        return send(std::forward<Item>(item), [&](const void *from) {
            return detail::until(when, [&](const rcv_opts_t *opts) {
                return rcv_queue_push_opts(queue_, from, opts);
            });
        });
    }

    template <class Rep, class Period, class Item = T>
    [[nodiscard]] queue_status push_for(const std::chrono::duration<Rep, Period> &time, Item &&item)
    {
        return push_until(detail::after(time), std::forward<Item>(item));
    }

    template <class Item = T>
    forced<T> force_push(Item &&item)
    {
        forced<T> result;
        const auto push_out = [&](void *oldest) {
            bool dropped = false;
            result.status = send(std::forward<Item>(item), [&](const void *from) {
                return rcv_queue_force_push(queue_, from, oldest, &dropped);
            });
            return dropped ? 0 : ENOENT;
        };
        detail::parcel<T>::receive(push_out,
                                   [&](T &oldest) { result.dropped.emplace(std::move(oldest)); });
        return result;
    }

    [[nodiscard]] popped<T> pop()
    {
        return receive([this](void *to) { return rcv_queue_pop(queue_, to); });
    }

    [[nodiscard]] popped<T> try_pop()
    {
        return receive([this](void *to) { return rcv_queue_try_pop(queue_, to); });
    }

    [[nodiscard]] popped<T> pop_opts(const rcv_opts_t &opts)
    {
        return receive([&](void *to) { return rcv_queue_pop_opts(queue_, to, &opts); });
    }

    template <class Clock, class Duration>
    [[nodiscard]] popped<T> pop_until(const std::chrono::time_point<Clock, Duration> &when)
    {
        return receive([&](void *to) {
            return detail::until(
                when, [&](const rcv_opts_t *opts) { return rcv_queue_pop_opts(queue_, to, opts); });
        });
    }

    template <class Rep, class Period>
    [[nodiscard]] popped<T> pop_for(const std::chrono::duration<Rep, Period> &time)
    {
        return pop_until(detail::after(time));
    }

#ifdef RCV_DETAIL_HAS_STOP_TOKEN
    template <class Item = T>
    [[nodiscard]] queue_status push(const std::stop_token &stop, Item &&item)
    {
        return push_opts(detail::stop_link(stop).opts(), std::forward<Item>(item));
    }

    [[nodiscard]] popped<T> pop(const std::stop_token &stop)
    {
        return pop_opts(detail::stop_link(stop).opts());
    }
#endif

    void close() noexcept
    {
        rcv_queue_close(queue_);
    }
    std::size_t size() const noexcept
    {
        return rcv_queue_length(queue_);
    }

    int fd()
    {
        int descriptor = -1;
        detail::throw_if(rcv_queue_fd(queue_, &descriptor), name);
        return descriptor;
    }

    template <class Item = T, class = std::enable_if_t<std::is_trivially_copyable_v<Item>>>
    native_handle_type native_handle() noexcept
    {
        return queue_;
    }

private:
    static queue_status status_of(int err)
    {
        if (err != EPIPE && err != EAGAIN && err != ETIMEDOUT && err != ECANCELED && err != ENOMEM)
            detail::throw_if(err, name);
        return static_cast<queue_status>(err);
    }

    /* These two are static, since the queue may be gone once the transfer has taken effect. */
    template <class Item, class Transfer>
    static queue_status send(Item &&item, Transfer transfer)
    {
        static_assert(std::is_convertible_v<Item, T>, "the item must convert to the queue's type");
        return status_of(detail::send_as<T>(std::forward<Item>(item), transfer));
    }

    template <class Transfer>
    static popped<T> receive(Transfer transfer)
    {
        popped<T> result;
        result.status = status_of(detail::parcel<T>::receive(
            transfer, [&](T &item) { result.emplace(std::move(item)); }));
        return result;
    }

    static constexpr const char *name = "rcv::queue";
    rcv_queue_t *queue_ = nullptr;
};

} // namespace rcv

#endif
