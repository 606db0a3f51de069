/* For C++17: a monitor that delegates its predicates and its actions.
 *
 *     rcv::monitor<int> balance;
 *
 *     int left = balance.submit([](int b) { return b >= 30; },   // one thread
 *                               [](int &b) { return b -= 30; });
 *
 *     balance.submit([](int &b) { b += 100; });                  // another
 */
#ifndef RCV_MONITOR_HPP
#define RCV_MONITOR_HPP

#include <chrono>
#include <exception>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

#include <rcv/detail_call.hpp>
#include <rcv/detail_closure.hpp>
#include <rcv/detail_deadline.hpp>
#include <rcv/detail_error.hpp>
#include <rcv/detail_post.hpp>
#include <rcv/detail_read_scope.hpp>
#include <rcv/rcv.h>

namespace rcv
{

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
 * Waiters whose predicates are known to be equal cost one evaluation together. Predicates are known
 * to be equal when they have the same type and are: without state, as a lambda that captures
 * nothing is; the same function or pointer to member; std::ref of one object, or one named object
 * itself; or lambdas or temporaries with the same bytes, such as lambdas that capture the same
 * references and values. The last kind must be trivially copyable, callable as const and at most 64
 * bytes, and without GCC 11 or later it must have no padding or floating-point member. A copy may
 * be called in place of such a predicate. A program, and each shared library, has room for about a
 * thousand different predicates at a time; a waiter that finds none is evaluated by itself.
 *
 * submit_for() and submit_until() give up at a time on any clock, and then the action has not run.
 * They return a std::optional of the value, or of a std::reference_wrapper for a reference, or a
 * bool for void. submit_opts() takes any rcv_opts_t. Pass native_handle() to rcv_advance(),
 * rcv_signal_key() or rcv_dump().
 *
 * A clock other than steady_clock and system_clock is read with the predicate, so that any submit
 * ends a wait whose time has passed. Its now() then runs under the lock on other threads, and must
 * not need a lock that they hold. Such a waiter is not grouped.
 *
 * An exception from either callable leaves the call that submitted it, with the monitor unlocked.
 * After one from the predicate, neither is called again. What an action changed before it threw
 * stays changed. Of waiters with equal predicates, exactly one gets each exception, and its action
 * has not run.
 *
 * post() copies or moves `action`, has it run under the lock and does not wait for that, see
 * rcv_post(). It has run before the thread's next submit or read. An action that is not trivially
 * copyable goes to the heap, and is destroyed under the lock. An exception from a posted action
 * calls std::terminate. A post that is refused throws EAGAIN or ENOMEM, and gives the action back
 * as rcv::queue does an item.
 *
 * read() and its siblings call `reader(const T &)` on the caller's thread, under rcv_read_lock().
 * Other readers and their predicates may run meanwhile. A time or a token ends the wait for the
 * lock and that for the predicate. A submit from `reader` to the same monitor is EDEADLK, within
 * the limits of rcv_read_lock().
 *
 * An error of rcv_submit_opts() is thrown as std::system_error: EDEADLK for a submit from the
 * monitor's own action, and ETIMEDOUT, ECANCELED or EINVAL from submit_opts(). To destroy a monitor
 * that is locked, is waited on or has posts pending calls std::terminate.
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
        detail::throw_if(rcv_init(&lock_, static_cast<unsigned>(how)), name);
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
        return run(nullptr, std::forward<Pred>(pred), action);
    }

    template <class Action>
    decltype(auto) submit_opts(const rcv_opts_t &opts, Action &&action)
    {
        return run(&opts, detail::always(), action);
    }

    template <class Pred, class Action>
    decltype(auto) submit_opts(const rcv_opts_t &opts, Pred &&pred, Action &&action)
    {
        return run(&opts, std::forward<Pred>(pred), action);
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
        const auto fill = [&] { result.fill(action, state_); };
        const auto once = [&](const rcv_opts_t *opts) {
            return detail::watching(
                when, std::forward<Pred>(pred), fill, [&](auto &&test, auto work) {
                    return detail::delegate(rcv_submit_opts, &lock_, opts,
                                            std::forward<decltype(test)>(test), work, state_);
                });
        };
        detail::succeeds_by(when, once, name);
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
        return submit_until(detail::after(time), std::forward<Pred>(pred), action);
    }

    template <class Action>
    void post(Action &&action)
    {
        using posted = detail::posted<std::decay_t<Action>, T>;
        detail::throw_if(posted::send(&lock_, state_, std::forward<Action>(action)), name);
    }

    template <class Reader>
    decltype(auto) read(Reader &&reader) const
    {
        const detail::read_scope hold(&lock_, nullptr);
        detail::throw_if(hold.error(), name);
        return std::invoke(reader, state_);
    }

    template <class Pred, class Reader>
    decltype(auto) read(Pred &&pred, Reader &&reader) const
    {
        return read_opts(rcv_opts_t{}, std::forward<Pred>(pred), reader);
    }

    template <class Pred, class Reader>
    decltype(auto) read_opts(const rcv_opts_t &opts, Pred &&pred, Reader &&reader) const
    {
        view_of<Reader> result;
        const auto fill = [&] { result.fill(reader, state_); };
        detail::throw_if(attempt_read(opts, std::forward<Pred>(pred), fill), name);
        return result.take();
    }

    template <class Clock, class Duration, class Pred, class Reader>
    [[nodiscard]] auto read_until(const std::chrono::time_point<Clock, Duration> &when, Pred &&pred,
                                  Reader &&reader) const
    {
        view_of<Reader> result;
        const auto fill = [&] { result.fill(reader, state_); };
        const auto once = [&](const rcv_opts_t *opts) {
            return detail::watching(
                when, std::forward<Pred>(pred), fill, [&](auto &&test, auto work) {
                    return attempt_read(*opts, std::forward<decltype(test)>(test), work);
                });
        };
        detail::succeeds_by(when, once, name);
        return std::move(result.slot);
    }

    template <class Rep, class Period, class Pred, class Reader>
    [[nodiscard]] auto read_for(const std::chrono::duration<Rep, Period> &time, Pred &&pred,
                                Reader &&reader) const
    {
        return read_until(detail::after(time), std::forward<Pred>(pred), reader);
    }

    native_handle_type native_handle() noexcept { return &lock_; }

private:
    template <class Action>
    using result_of = detail::result<std::invoke_result_t<Action &, T &>>;
    template <class Reader>
    using view_of = detail::result<std::invoke_result_t<Reader &, const T &>>;

    template <class Pred, class Work>
    int attempt_read(const rcv_opts_t &opts, Pred &&pred, Work work) const
    {
        rcv_opts_t limits = opts;
        limits.key = limits.threshold = 0;
        detail::read_scope hold(&lock_, &limits);
        rcv_opts_t waiting = opts;
        waiting.flags |= RCV_READER_GIVES_UP;
        const auto wait = [&](rcv_pred_fn holds, void *arg) RCV_NO_ANALYSIS {
            return hold.after_wait(rcv_wait_opts(&lock_, holds, arg, &waiting));
        };
        int err = hold.error();
        if (!err)
            err = detail::wait_by(wait, &lock_, opts, std::forward<Pred>(pred), state_);
        if (!err)
            work();
        return err;
    }

    template <class Pred, class Action>
    decltype(auto) run(const rcv_opts_t *opts, Pred &&pred, Action &action)
    {
        return detail::outcome_of(rcv_submit_opts, &lock_, opts, name, std::forward<Pred>(pred),
                                  action, state_);
    }

    static constexpr const char *name = "rcv::monitor";
    mutable rcv_t lock_{};
    T state_;
};

} // namespace rcv

#endif
