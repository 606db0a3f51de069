/* For C++17: a condition variable that delegates its predicates, and a monitor that delegates its
 * actions too.
 *
 *     rcv::monitor<int> balance;
 *
 *     int left = balance.submit([](int b) { return b >= 30; },   // one thread
 *                               [](int &b) { return b -= 30; });
 *
 *     balance.submit([](int &b) { b += 100; });                  // another
 *
 * Callables are neither copied to the heap nor wrapped, so a blocking call allocates nothing.
 */
#ifndef RCV_RCV_HPP
#define RCV_RCV_HPP

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <system_error>
#include <type_traits>
#include <utility>

#include <rcv/dce.h>
#include <rcv/rcv.h>

namespace rcv
{

/* Not part of the interface. */
namespace detail
{

inline void check(int err, const char *what)
{
    if (err)
        throw std::system_error(err, std::generic_category(), what);
}

/* Floating point, because hours::max() and the like overflow every integer count of nanoseconds. */
using nanos = std::chrono::duration<long double, std::nano>;

template <class Rep, class Period>
nanos to_nanos(const std::chrono::duration<Rep, Period> &time)
{
    constexpr long double tick = 1e9L * Period::num / Period::den;
    return nanos(static_cast<long double>(time.count()) * tick);
}

template <class Rep, class Period>
auto after(const std::chrono::duration<Rep, Period> &time)
{
    using clock = std::chrono::steady_clock;
    return std::chrono::time_point<clock, nanos>(to_nanos(clock::now().time_since_epoch()) +
                                                 to_nanos(time));
}

/* False for a NaN, so that it counts as a time in the past. */
template <class Clock, class Duration>
bool is_ahead(const std::chrono::time_point<Clock, Duration> &when)
{
    return to_nanos(when.time_since_epoch()) > to_nanos(Clock::now().time_since_epoch());
}

/* Rounds up, and saturates at both ends. */
inline timespec to_timespec(nanos time)
{
    constexpr long double latest = std::min(9e18L, 1e9L * std::numeric_limits<time_t>::max());
    const long double exact = time.count() > 0 ? std::min(time.count(), latest) : 0;
    auto whole = static_cast<long long>(exact);
    whole += static_cast<long double>(whole) < exact;
    timespec result{};
    result.tv_sec = static_cast<time_t>(whole / std::nano::den);
    result.tv_nsec = static_cast<long>(whole % std::nano::den);
    return result;
}

/* Calls `wait` with `when` as its deadline. Only the wall clock can be followed as it jumps. For
 * any other, the time left is spent on the monotonic clock, and the caller asks is_ahead again. */
template <class Clock, class Duration, class Wait>
int with_deadline(const std::chrono::time_point<Clock, Duration> &when, Wait wait)
{
    rcv_opts_t opts{};
    nanos end = to_nanos(when.time_since_epoch());
    if constexpr (std::is_same_v<Clock, std::chrono::system_clock>) {
        opts.clock = RCV_CLOCK_REALTIME;
    } else {
        end -= to_nanos(Clock::now().time_since_epoch());
        timespec now{};
        clock_gettime(CLOCK_MONOTONIC, &now);
        end += to_nanos(std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec));
    }
    const timespec deadline = to_timespec(end);
    opts.deadline = &deadline;
    return wait(&opts);
}

/* Repeats `wait` until it gives something other than a timeout that `Clock` does not confirm. */
template <class Clock, class Duration, class Wait>
bool succeeds_by(const std::chrono::time_point<Clock, Duration> &when, Wait wait, const char *what)
{
    int err;
    while ((err = with_deadline(when, wait)) == ETIMEDOUT)
        if (!is_ahead(when))
            return false;
    check(err, what);
    return true;
}

/* One call's callbacks as the C layer sees them. It lives on the caller's stack, and other threads
 * touch it under the lock. A predicate that has thrown is true from then on without being called,
 * which brings the caller back to rethrow. */
template <class Pred, class Action = std::nullptr_t>
struct closure {
    Pred pred;
    Action action;
    std::exception_ptr error;

    template <class Body>
    void unless_failed(Body body)
    {
        try {
            if (!error)
                body();
        } catch (...) {
            error = std::current_exception();
            if (!error)
                throw; /* no C++ exception: pthread_cancel or pthread_exit is unwinding */
        }
    }

    static bool holds(void *arg)
    {
        auto &self = *static_cast<closure *>(arg);
        bool ready = true;
        self.unless_failed([&] { ready = static_cast<bool>(self.pred()); });
        return ready;
    }

    static void act(void *arg)
    {
        auto &self = *static_cast<closure *>(arg);
        self.unless_failed(self.action);
    }

    /* An exception outranks `err`, since a deadline can race the thread that met it. */
    int finish(int err) const
    {
        if (error)
            std::rethrow_exception(error);
        return err;
    }
};

/* Carries an action's value from the thread that ran it to the one that asked. */
template <class R>
struct result {
    using value_type =
        std::conditional_t<std::is_reference_v<R>,
                           std::reference_wrapper<std::remove_reference_t<R>>, std::remove_cv_t<R>>;
    std::optional<value_type> slot;

    template <class Action, class T>
    void fill(Action &action, T &state)
    {
        if constexpr (std::is_reference_v<R>) {
            R referent = std::invoke(action, state);
            slot.emplace(referent);
        } else {
            slot.emplace(std::invoke(action, state));
        }
    }

    std::remove_cv_t<R> take()
    {
        // NOLINTBEGIN(bugprone-unchecked-optional-access): a call that succeeded has filled it
        if constexpr (std::is_reference_v<R>)
            return static_cast<R>(slot->get());
        else
            return std::move(*slot);
        // NOLINTEND(bugprone-unchecked-optional-access)
    }
};

template <>
struct result<void> {
    bool slot = false;

    template <class Action, class T>
    void fill(Action &action, T &state)
    {
        std::invoke(action, state);
        slot = true;
    }

    void take() {}
};

struct always {
    template <class T>
    bool operator()(const T &) const
    {
        return true;
    }
};

} // namespace detail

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

/** rcv::mode - who runs a monitor's waiting actions
 *
 * With mode::rcv the lock holder does, and with mode::dce the thread that submitted the action. See
 * rcv_init().
 */
enum class mode : unsigned { rcv = RCV_MODE_RCV, dce = RCV_MODE_DCE };

/** rcv::monitor - a value that threads reach through guarded actions
 *
 * A monitor owns a `T` and an rcv_t with automatic signalling. The constructor that takes an
 * rcv::mode builds the `T` in place from its other arguments; the others use mode::rcv.
 *
 * submit() waits until `pred(const T &)` is true, runs `action(T &)` under the lock and returns its
 * value, which may be void, move-only or a reference. The lock does not guard what a returned
 * reference refers to. Both callables may run on another thread, under the rules of rcv_pred_fn. A
 * predicate must not reach a cancellation point.
 *
 * submit_for() and submit_until() give up at a time on any clock, and then the action has not run.
 * They return a std::optional of the value, or of a std::reference_wrapper for a reference, or a
 * bool for void. submit_opts() takes any rcv_opts_t. Pass native_handle() to rcv_advance(),
 * rcv_signal_key() or rcv_dump().
 *
 * An exception from either callable leaves the call that submitted it, with the lock released.
 * After one from the predicate, neither is called again. What an action changed before it threw
 * stays changed.
 *
 * An error of rcv_submit_opts() is thrown as std::system_error: EDEADLK for a submit from the
 * monitor's own action, and ETIMEDOUT, ECANCELED or EINVAL from submit_opts(). To destroy a monitor
 * that is locked or waited on calls std::terminate.
 */
template <class T>
class monitor
{
public:
    using native_handle_type = rcv_t *;

    monitor() : state_() {}
    explicit monitor(T value) : state_(std::move(value)) {}

    template <class... Args>
    explicit monitor(mode how, Args &&...args) : state_(std::forward<Args>(args)...)
    {
        detail::check(rcv_init(&lock_, static_cast<unsigned>(how)), name);
    }

    monitor(const monitor &) = delete;
    monitor &operator=(const monitor &) = delete;

    ~monitor()
    {
        if (rcv_destroy(&lock_) != 0)
            std::terminate();
    }

    template <class Action>
    decltype(auto) submit(Action &&action)
    {
        return run(nullptr, detail::always(), action);
    }

    template <class Pred, class Action>
    decltype(auto) submit(Pred &&pred, Action &&action)
    {
        return run(nullptr, pred, action);
    }

    template <class Action>
    decltype(auto) submit_opts(const rcv_opts_t &opts, Action &&action)
    {
        return run(&opts, detail::always(), action);
    }

    template <class Pred, class Action>
    decltype(auto) submit_opts(const rcv_opts_t &opts, Pred &&pred, Action &&action)
    {
        return run(&opts, pred, action);
    }

    template <class Clock, class Duration, class Action>
    [[nodiscard]] auto submit_until(const std::chrono::time_point<Clock, Duration> &when,
                                    Action &&action)
    {
        return submit_until(when, detail::always(), action);
    }

    template <class Clock, class Duration, class Pred, class Action>
    [[nodiscard]] auto submit_until(const std::chrono::time_point<Clock, Duration> &when,
                                    Pred &&pred, Action &&action)
    {
        result_of<Action> result;
        detail::succeeds_by(
            when, [&](const rcv_opts_t *opts) { return attempt(opts, pred, action, result); },
            name);
        return std::move(result.slot);
    }

    template <class Rep, class Period, class Action>
    [[nodiscard]] auto submit_for(const std::chrono::duration<Rep, Period> &time, Action &&action)
    {
        return submit_until(detail::after(time), action);
    }

    template <class Rep, class Period, class Pred, class Action>
    [[nodiscard]] auto submit_for(const std::chrono::duration<Rep, Period> &time, Pred &&pred,
                                  Action &&action)
    {
        return submit_until(detail::after(time), pred, action);
    }

    native_handle_type native_handle() noexcept { return &lock_; }

private:
    template <class Action>
    using result_of = detail::result<std::invoke_result_t<Action &, T &>>;

    template <class Pred, class Action>
    int attempt(const rcv_opts_t *opts, Pred &pred, Action &action, result_of<Action> &result)
    {
        auto test = [&] { return static_cast<bool>(std::invoke(pred, std::as_const(state_))); };
        auto work = [&] { result.fill(action, state_); };
        detail::closure<decltype(test), decltype(work)> call{test, work, nullptr};
        const rcv_pred_fn holds = std::is_same_v<Pred, detail::always> ? nullptr : &call.holds;
        return call.finish(rcv_submit_opts(&lock_, holds, &call, call.act, &call, opts));
    }

    template <class Pred, class Action>
    decltype(auto) run(const rcv_opts_t *opts, Pred &&pred, Action &action)
    {
        result_of<Action> result;
        detail::check(attempt(opts, pred, action, result), name);
        return result.take();
    }

    static constexpr const char *name = "rcv::monitor";
    rcv_t lock_{};
    T state_;
};

} // namespace rcv

#endif
