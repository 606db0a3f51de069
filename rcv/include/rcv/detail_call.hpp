/* Not part of the interface: the calls on an rcv_t that the monitor and the mutex share. `state` is
 * what the predicate takes: a monitor's value, or nothing. */
#ifndef RCV_DETAIL_CALL_HPP
#define RCV_DETAIL_CALL_HPP

#include <cerrno>
#include <exception>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

#include <rcv/detail_closure.hpp>
#include <rcv/detail_condition.hpp>
#include <rcv/detail_deadline.hpp>
#include <rcv/detail_error.hpp>
#include <rcv/rcv.h>

namespace rcv::detail
{

/* Only predicates under one lock may form a group. */
inline const void *object_of(const rcv_t *lock)
{
    return lock;
}

template <class State>
const void *object_of(const rcv_t *, const State &state)
{
    return std::addressof(state);
}

/* `hand_over` is rcv_submit_opts or rcv_wait_action_opts. */
template <class Pred, class Work, class... State>
int delegate(decltype(rcv_submit_opts) *hand_over, rcv_t *lock, const rcv_opts_t *opts,
             [[maybe_unused]] Pred &&pred, Work work, [[maybe_unused]] const State &...state)
{
    const auto send = [&](rcv_pred_fn holds, void *arg, auto body) {
        delegated<decltype(body)> call{body, nullptr};
        const int err = hand_over(lock, holds, arg, call.run, &call, opts);
        if (call.error)
            std::rethrow_exception(call.error);
        return err;
    };
    if constexpr (std::is_same_v<Pred, always>) {
        return send(nullptr, nullptr, work);
    } else {
        condition<Pred, State...> test(pred, detail::object_of(lock, state...));
        return test.finish(send(test.holds, test.arg(), [&] {
            if (test.confirm())
                work();
        }));
    }
}

/* As delegate(), but returns the action's value and throws any error. */
template <class Pred, class Action, class... State>
decltype(auto) outcome_of(decltype(rcv_submit_opts) *hand_over, rcv_t *lock, const rcv_opts_t *opts,
                          const char *what, Pred &&pred, Action &action, State &...state)
{
    result<std::invoke_result_t<Action &, State &...>> outcome;
    const auto fill = [&] { outcome.fill(action, state...); };
    throw_if(detail::delegate(hand_over, lock, opts, std::forward<Pred>(pred), fill, state...),
             what);
    return outcome.take();
}

/* For a writer or a reader. A reader may be woken for an exception that another reader then takes,
 * so only the predicate itself ends the loop. */
template <class Wait, class Pred, class... State>
int wait_by(Wait wait, rcv_t *lock, const rcv_opts_t &opts, Pred &&pred, const State &...state)
{
    /* Only the wait looks at a threshold. */
    for (bool waits = opts.threshold != 0; waits || !std::invoke(pred, state...); waits = false) {
        condition<Pred, State...> test(pred, detail::object_of(lock, state...));
        if (const int err = test.finish_wait(wait(test.holds, test.arg())))
            return err;
    }
    return 0;
}

template <class Pred>
int wait_holding(rcv_t *lock, const rcv_opts_t &opts, Pred &&pred)
{
    const auto wait = [&](rcv_pred_fn holds, void *arg)
                          RCV_NO_ANALYSIS { return rcv_wait_opts(lock, holds, arg, &opts); };
    return wait_by(wait, lock, opts, std::forward<Pred>(pred));
}

/* Calls `attempt(pred, work)`. On a program's own clock, a waiter whose time has passed counts as
 * ready, and then does nothing. */
template <class Time, class Pred, class Work, class Attempt>
int watching([[maybe_unused]] const Time &when, Pred &&pred, Work work, Attempt attempt)
{
    if constexpr (!is_own_clock<typename Time::clock> || std::is_same_v<Pred, always>) {
        return attempt(std::forward<Pred>(pred), work);
    } else {
        bool expired = false;
        /* Mutable, so that it is never copied into a group. */
        auto look = [&](const auto &...state) mutable -> bool {
            expired = false;
            if (std::invoke(pred, state...))
                return true;
            std::exception_ptr unreadable; /* as a clock that is kept under this lock is */
            detail::catch_into(unreadable, [&] { expired = !detail::is_ahead(when); });
            return expired;
        };
        const int err = attempt(std::move(look), [&] {
            if (!expired)
                work();
        });
        return !err && expired ? ETIMEDOUT : err;
    }
}

} // namespace rcv::detail

#endif
