/* For C++17: a mutex that waits on predicates, and needs no condition variable.
 *
 *     rcv::mutex mutex;
 *
 *     std::lock_guard lock(mutex);                    // one thread
 *     mutex.wait([&] { return committed >= index; });
 *
 *     std::lock_guard lock(mutex);                    // another, whose unlock wakes the first
 *     committed++;
 */
#ifndef RCV_MUTEX_HPP
#define RCV_MUTEX_HPP

#include <cerrno>
#include <chrono>
#include <exception>
#include <mutex>
#include <shared_mutex>
#include <type_traits>
#include <utility>

#include <rcv/detail_call.hpp>
#include <rcv/detail_closure.hpp>
#include <rcv/detail_deadline.hpp>
#include <rcv/detail_error.hpp>
#include <rcv/monitor.hpp>
#include <rcv/rcv.h>

namespace rcv
{

/** rcv::mutex - a shared, timed mutex whose holder can wait for a predicate
 *
 * An rcv_t with automatic signalling and the members of std::shared_timed_mutex, so the standard's
 * lock types take it. Every unlock by a writer evaluates the waiters' predicates, and nobody
 * notifies. <rcv/rcv.hpp> does not include this header.
 *
 * wait() is for a holder, exclusive or shared. It unlocks until `pred()` is true, and holds the
 * lock again however it ends. wait_for() and wait_until() give up at a time on any clock, lock
 * again and return whether the predicate is true.
 *
 * wait_action() ends an exclusive hold. It runs `action()` under the lock once `pred()` is true,
 * and returns its value with the mutex unlocked, after an exception from either callable too. A
 * std::unique_lock must let go first: `lock.release()->wait_action(pred, action)`. submit() does
 * the same for a thread that does not hold the lock.
 *
 * An unlock may run other threads' actions. So an action must not notify a
 * std::condition_variable_any that waits with this mutex; rcv::condition_variable_any allows that.
 *
 * Callables, their values and exceptions, equal predicates and clocks are as for rcv::monitor. No
 * member is a cancellation point. An error of the C calls, such as EDEADLK for locking twice or
 * EPERM for waiting without the lock, is thrown as std::system_error. To destroy a mutex that is
 * locked or waited on calls std::terminate.
 */
class mutex
{
public:
    using native_handle_type = rcv_t *;

    constexpr mutex() noexcept = default;
    explicit mutex(mode how) { throw_if(rcv_init(&lock_, static_cast<unsigned>(how))); }
    mutex(const mutex &) = delete;
    mutex &operator=(const mutex &) = delete;

    ~mutex()
    {
        if (rcv_destroy(&lock_) != 0)
            std::terminate();
    }

    void lock() RCV_NO_ANALYSIS { throw_if(rcv_lock(&lock_)); }
    [[nodiscard]] bool try_lock() RCV_NO_ANALYSIS { return is_taken(rcv_trylock(&lock_)); }
    void unlock() RCV_NO_ANALYSIS { throw_if(rcv_unlock(&lock_)); }

    template <class Clock, class Duration>
    [[nodiscard]] bool try_lock_until(const std::chrono::time_point<Clock, Duration> &when)
    {
        return take_by(when, rcv_lock_opts);
    }

    template <class Rep, class Period>
    [[nodiscard]] bool try_lock_for(const std::chrono::duration<Rep, Period> &time)
    {
        return try_lock_until(detail::after(time));
    }

    void lock_shared() RCV_NO_ANALYSIS { throw_if(rcv_read_lock(&lock_)); }
    [[nodiscard]] bool try_lock_shared() RCV_NO_ANALYSIS
    {
        return is_taken(rcv_read_trylock(&lock_));
    }
    void unlock_shared() RCV_NO_ANALYSIS { throw_if(rcv_read_unlock(&lock_)); }

    template <class Clock, class Duration>
    [[nodiscard]] bool try_lock_shared_until(const std::chrono::time_point<Clock, Duration> &when)
    {
        return take_by(when, rcv_read_lock_opts);
    }

    template <class Rep, class Period>
    [[nodiscard]] bool try_lock_shared_for(const std::chrono::duration<Rep, Period> &time)
    {
        return try_lock_shared_until(detail::after(time));
    }

    template <class Pred>
    void wait(Pred &&pred)
    {
        throw_if(block(rcv_opts_t{}, std::forward<Pred>(pred)));
    }

    template <class Clock, class Duration, class Pred>
    bool wait_until(const std::chrono::time_point<Clock, Duration> &when, Pred &&pred)
    {
        const auto once = [&](const rcv_opts_t *opts) {
            const auto attempt = [&](auto &&test, auto) {
                return block(*opts, std::forward<decltype(test)>(test));
            };
            return detail::watching(
                when, std::forward<Pred>(pred), [] {}, attempt);
        };
        return detail::succeeds_by(when, once, name);
    }

    template <class Rep, class Period, class Pred>
    bool wait_for(const std::chrono::duration<Rep, Period> &time, Pred &&pred)
    {
        return wait_until(detail::after(time), std::forward<Pred>(pred));
    }

    template <class Pred, class Action>
    decltype(auto) wait_action(Pred &&pred, Action &&action)
    {
        return detail::outcome_of(rcv_wait_action_opts, &lock_, nullptr, name,
                                  std::forward<Pred>(pred), action);
    }

    template <class Action>
    decltype(auto) submit(Action &&action)
    {
        return submit(detail::always(), action);
    }

    template <class Pred, class Action>
    decltype(auto) submit(Pred &&pred, Action &&action)
    {
        return detail::outcome_of(rcv_submit_opts, &lock_, nullptr, name, std::forward<Pred>(pred),
                                  action);
    }

    native_handle_type native_handle() noexcept { return &lock_; }

private:
    static void throw_if(int err) { detail::throw_if(err, name); }

    static bool is_taken(int err)
    {
        if (err != EBUSY && err != EAGAIN)
            throw_if(err);
        return !err;
    }

    template <class Time>
    bool take_by(const Time &when, decltype(rcv_lock_opts) *take)
    {
        const auto once = [&](const rcv_opts_t *opts) { return take(&lock_, opts); };
        return detail::succeeds_by(when, once, name);
    }

    template <class Pred>
    int block(const rcv_opts_t &opts, Pred &&pred) RCV_NO_ANALYSIS
    {
        /* A wait that ends at once, so that the predicate never runs without the lock. */
        const rcv_pred_fn at_once = [](void *) { return true; };
        const int err = rcv_wait(&lock_, at_once, nullptr);
        return err ? err : detail::wait_holding(&lock_, opts, std::forward<Pred>(pred));
    }

    static constexpr const char *name = "rcv::mutex";
    rcv_t lock_{};
};

} // namespace rcv

#endif
