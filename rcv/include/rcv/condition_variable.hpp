/* For C++17: a condition variable that delegates its predicates.
 *
 *     rcv::condition_variable drawn;
 *
 *     drawn.wait(lock, [&] { return frame >= wanted; });   // one thread
 *
 *     drawn.notify_all();                                  // another, after it has raised `frame`
 */
#ifndef RCV_CONDITION_VARIABLE_HPP
#define RCV_CONDITION_VARIABLE_HPP

#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include <rcv/dce.h>
#include <rcv/detail_condition.hpp>
#include <rcv/detail_deadline.hpp>
#include <rcv/detail_error.hpp>

namespace rcv
{

namespace detail
{

/* Marks a thread that waits on a program's own clock. Exported, so that all libraries agree. */
template <class = void>
struct RCV_VISIBLE clock_watcher {
    static inline thread_local bool active = false;
    bool outer = std::exchange(active, true);
    ~clock_watcher() { active = outer; }
};

} // namespace detail

/** rcv::condition_variable - a std::condition_variable that delegates its predicates
 *
 * The members are those of the standard type. A notifier evaluates the waiters' predicates and
 * wakes those that can go on: notify_one() the oldest of them. It may hold the mutex or not, see
 * dce_notify_one(), and predicates run only under it. The object may be destroyed right after the
 * notify_all() that chose its last waiter.
 *
 * Unlike the standard type, it needs pure predicates. They run any number of times on other
 * threads, and must not block, notify or reach a cancellation point.
 *
 * Waiters whose predicates are known to be equal cost a notifier one evaluation together. The rules
 * are those of rcv::monitor for a temporary, since a wait takes its predicate by value.
 *
 * An exception from a predicate leaves its waiter's call, with the lock held, and never reaches the
 * notifier. That predicate is not called again, and its waiter uses up a notify_one(). Of
 * waiters with equal predicates, one gets the exception and the others go on waiting.
 *
 * On a clock other than steady_clock and system_clock, a notify also wakes a waiter that is not
 * ready, to read its clock. That waiter passes a notify_one() on, and is not grouped.
 *
 * A time may be on any clock and of any size or sign. Waits are cancellation points. An error of
 * dce_wait(), such as EPERM for a lock that is not held, is thrown as std::system_error.
 */
class condition_variable
{
public:
    using native_handle_type = dce_cond_t *;

    constexpr condition_variable() noexcept = default;
    condition_variable(const condition_variable &) = delete;
    condition_variable &operator=(const condition_variable &) = delete;

    ~condition_variable()
    {
        /* The standard's notify_all leaves nobody behind, but ours leaves those not yet ready. */
        while (dce_cond_destroy(&cond_) == EBUSY)
            dce_wake_all(&cond_);
    }

    void notify_one() noexcept { dce_notify_one(&cond_); }
    void notify_all() noexcept { dce_notify_all(&cond_); }

    void wait(std::unique_lock<std::mutex> &lock)
    {
        detail::throw_if(block(lock, nullptr, nullptr, nullptr), name);
    }

    template <class Pred>
    void wait(std::unique_lock<std::mutex> &lock, Pred pred)
    {
        detail::throw_if(block_on(lock, pred, nullptr), name);
    }

    template <class Clock, class Duration>
    std::cv_status wait_until(std::unique_lock<std::mutex> &lock,
                              const std::chrono::time_point<Clock, Duration> &when)
    {
        const int err = detail::with_deadline(
            when, [&](const rcv_opts_t *opts) { return block(lock, nullptr, nullptr, opts); });
        if (err != ETIMEDOUT)
            detail::throw_if(err, name);
        return detail::status_of(when, err);
    }

    template <class Clock, class Duration, class Pred>
    bool wait_until(std::unique_lock<std::mutex> &lock,
                    const std::chrono::time_point<Clock, Duration> &when, Pred pred)
    {
        const auto attempt = [&](const rcv_opts_t *opts) {
            if constexpr (detail::is_own_clock<Clock>)
                return block_watching(when, lock, pred, *opts);
            else
                return block_on(lock, pred, opts);
        };
        return detail::succeeds_by(when, attempt, name);
    }

    template <class Rep, class Period>
    std::cv_status wait_for(std::unique_lock<std::mutex> &lock,
                            const std::chrono::duration<Rep, Period> &time)
    {
        return wait_until(lock, detail::after(time));
    }

    template <class Rep, class Period, class Pred>
    bool wait_for(std::unique_lock<std::mutex> &lock,
                  const std::chrono::duration<Rep, Period> &time, Pred pred)
    {
        return wait_until(lock, detail::after(time), std::move(pred));
    }

    native_handle_type native_handle() noexcept { return &cond_; }

private:
    int block(std::unique_lock<std::mutex> &lock, rcv_pred_fn pred, void *arg,
              const rcv_opts_t *opts)
    {
        if (!lock.owns_lock())
            return EPERM;
        return dce_wait_opts(&cond_, lock.mutex()->native_handle(), pred, arg, opts);
    }

    template <class Pred>
    int block_on(std::unique_lock<std::mutex> &lock, Pred &pred, const rcv_opts_t *opts)
    {
        detail::condition<Pred> test(pred, lock.mutex());
        return test.finish_wait(block(lock, test.holds, test.arg(), opts));
    }

    /* A notifier may hold a lock that the clock needs, so it wakes the waiter to read the clock
     * itself. A waiter that is not ready moves its deadline and waits again. The C layer then
     * passes the signal on, which is safe where a notify from here could meet a destroyed object.
     */
    template <class Time, class Pred>
    int block_watching(const Time &when, std::unique_lock<std::mutex> &lock, Pred &pred,
                       rcv_opts_t opts)
    {
        using watcher = detail::clock_watcher<>;
        const watcher watching;
        timespec deadline = *opts.deadline;
        opts.deadline = &deadline;
        /* Mutable, so that it is never copied into a group. */
        auto look = [&, waiter = std::this_thread::get_id(), notified = false]() mutable {
            if (pred())
                return true;
            /* Another watcher only passes on what a notifier has begun, or two would wake each
             * other for ever. */
            if (std::this_thread::get_id() != waiter)
                return notified |= !watcher::active;
            notified = false;
            deadline = detail::deadline_of(when);
            return false;
        };
        const int err = block_on(lock, look, &opts);
        /* EINVAL: the object was destroyed after the notify that ended this wait. */
        return err == EINVAL && !detail::is_ahead(when) ? ETIMEDOUT : err;
    }

    static constexpr const char *name = "rcv::condition_variable";
    dce_cond_t cond_{};
};

} // namespace rcv

#endif
