/* Not part of the interface: passes callables to the C layer, and their outcome back. */
#ifndef RCV_DETAIL_CLOSURE_HPP
#define RCV_DETAIL_CLOSURE_HPP

#include <cstddef>
#include <exception>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

namespace rcv::detail
{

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

} // namespace rcv::detail

#endif
