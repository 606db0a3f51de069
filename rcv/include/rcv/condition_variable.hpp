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
#include <utility>

#include <rcv/dce.h>
#include <rcv/detail_closure.hpp>
#include <rcv/detail_deadline.hpp>
#include <rcv/detail_error.hpp>

namespace rcv
{

/** rcv::condition_variable - a std::condition_variable that delegates its predicates
 *
 * The members are those of the standard type. A notifier evaluates the waiters' predicates and
 * wakes those that can go on: notify_one() the oldest of them. It may hold the mutex or not, see
 * dce_notify_one(), and predicates run only under it. The object may be destroyed right after the
 * notify_all() that released its last waiter.
 *
 * Unlike the standard type, it needs pure predicates. They run any number of times on other
 * threads, and must not block, notify or reach a cancellation point.
 *
 * An exception from a predicate leaves its waiter's call, with the lock held, and never reaches the
 * notifier. That predicate is not called again, and its waiter uses up a notify_one().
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
        detail::check(block(lock, nullptr, nullptr, nullptr), name);
    }

    template <class Pred>
    void wait(std::unique_lock<std::mutex> &lock, Pred pred)
    {
        detail::check(block_on(lock, pred, nullptr), name);
    }

    template <class Clock, class Duration>
    std::cv_status wait_until(std::unique_lock<std::mutex> &lock,
                              const std::chrono::time_point<Clock, Duration> &when)
    {
        const int err = detail::with_deadline(
            when, [&](const rcv_opts_t *opts) { return block(lock, nullptr, nullptr, opts); });
        if (err != ETIMEDOUT)
            detail::check(err, name);
        /* To wait again could miss a notification, so an early timeout is a spurious wake-up. */
        return !err || detail::is_ahead(when) ? std::cv_status::no_timeout
                                              : std::cv_status::timeout;
    }

    template <class Clock, class Duration, class Pred>
    bool wait_until(std::unique_lock<std::mutex> &lock,
                    const std::chrono::time_point<Clock, Duration> &when, Pred pred)
    {
        return detail::succeeds_by(
            when, [&](const rcv_opts_t *opts) { return block_on(lock, pred, opts); }, name);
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
        detail::closure<Pred &> call{pred, nullptr, nullptr};
        return call.finish(block(lock, call.holds, &call, opts));
    }

    static constexpr const char *name = "rcv::condition_variable";
    dce_cond_t cond_{};
};

} // namespace rcv

#endif
