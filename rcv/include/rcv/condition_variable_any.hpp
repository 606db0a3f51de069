/* For C++17: a condition variable for any lock, whose waits take a std::stop_token in C++20.
 *
 *     rcv::condition_variable_any changed;
 *
 *     std::shared_lock lock(mutex);
 *     bool ready = changed.wait(lock, stop, [&] { return version > seen; });
 */
#ifndef RCV_CONDITION_VARIABLE_ANY_HPP
#define RCV_CONDITION_VARIABLE_ANY_HPP

#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <utility>

#include <rcv/dce.h>
#include <rcv/detail_any_lock.hpp>
#include <rcv/detail_deadline.hpp>
#include <rcv/detail_stop.hpp>

namespace rcv
{

/** rcv::condition_variable_any - a condition variable for any lock
 *
 * The members are those of std::condition_variable_any, and the lock is anything with lock() and
 * unlock(). The waits that take a std::stop_token need C++20. A stop request wakes only the waits
 * that carry its token. The object may be destroyed right after the notify_all() that woke its last
 * waiter.
 *
 * A notifier cannot take a lock of unknown type, so nothing is delegated: each waiter evaluates its
 * own predicate, which need not be pure, and notify_one() wakes the oldest waiter, ready or not.
 * With a std::mutex and no std::stop_token, prefer rcv::condition_variable.
 *
 * A time may be on any clock and of any size or sign. Waits are cancellation points. The lock is
 * held again however a wait ends, and std::terminate is called if locking it throws. The
 * constructor allocates, and waits do not in the steady state.
 */
class condition_variable_any
{
public:
    condition_variable_any() = default;
    condition_variable_any(const condition_variable_any &) = delete;
    condition_variable_any &operator=(const condition_variable_any &) = delete;

    void notify_one() noexcept { state_->notify(dce_signal_unlock); }
    void notify_all() noexcept { state_->notify(dce_broadcast_unlock); }

    template <class Lock>
    void wait(Lock &lock)
    {
        share()->wait(lock, nullptr);
    }

    template <class Lock, class Pred>
    void wait(Lock &lock, Pred pred)
    {
        share()->wait(lock, pred, nullptr);
    }

    template <class Lock, class Clock, class Duration>
    std::cv_status wait_until(Lock &lock, const std::chrono::time_point<Clock, Duration> &when)
    {
        return share()->wait_until(lock, when, nullptr);
    }

    template <class Lock, class Clock, class Duration, class Pred>
    bool wait_until(Lock &lock, const std::chrono::time_point<Clock, Duration> &when, Pred pred)
    {
        return share()->wait_until(lock, when, pred, nullptr);
    }

    template <class Lock, class Rep, class Period>
    std::cv_status wait_for(Lock &lock, const std::chrono::duration<Rep, Period> &time)
    {
        return wait_until(lock, detail::after(time));
    }

    template <class Lock, class Rep, class Period, class Pred>
    bool wait_for(Lock &lock, const std::chrono::duration<Rep, Period> &time, Pred pred)
    {
        return wait_until(lock, detail::after(time), std::move(pred));
    }

#ifdef RCV_DETAIL_HAS_STOP_TOKEN
    template <class Lock, class Pred>
    bool wait(Lock &lock, const std::stop_token &stop, Pred pred)
    {
        return share()->wait(lock, pred, detail::stop_link(stop).token());
    }

    template <class Lock, class Clock, class Duration, class Pred>
    bool wait_until(Lock &lock, const std::stop_token &stop,
                    const std::chrono::time_point<Clock, Duration> &when, Pred pred)
    {
        return share()->wait_until(lock, when, pred, detail::stop_link(stop).token());
    }

    template <class Lock, class Rep, class Period, class Pred>
    bool wait_for(Lock &lock, const std::stop_token &stop,
                  const std::chrono::duration<Rep, Period> &time, Pred pred)
    {
        return wait_until(lock, stop, detail::after(time), std::move(pred));
    }
#endif

private:
    /* A woken waiter still needs the inner mutex, so each wait keeps the state alive. */
    std::shared_ptr<detail::any_lock_waiters> share() const
    {
        return state_;
    }

    std::shared_ptr<detail::any_lock_waiters> state_ = std::make_shared<detail::any_lock_waiters>();
};

} // namespace rcv

#endif
