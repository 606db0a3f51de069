/* Not part of the interface: passes an action to the C layer, and its outcome back. */
#ifndef RCV_DETAIL_CLOSURE_HPP
#define RCV_DETAIL_CLOSURE_HPP

#include <exception>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

#include <rcv/detail_error.hpp>

namespace rcv::detail
{

/* It lives on the caller's stack, and another thread may run it under the lock. */
template <class Body>
struct delegated {
    Body body;
    std::exception_ptr error;

    static void run(void *arg)
    {
        auto &self = *static_cast<delegated *>(arg);
        detail::catch_into(self.error, self.body);
    }
};

/* Carries an action's value from the thread that ran it to the one that asked. */
template <class R>
struct result {
    using value_type =
        std::conditional_t<std::is_reference_v<R>,
                           std::reference_wrapper<std::remove_reference_t<R>>, std::remove_cv_t<R>>;
    std::optional<value_type> slot;

    template <class Action, class... State>
    void fill(Action &action, State &...state)
    {
        if constexpr (std::is_reference_v<R>) {
            R referent = std::invoke(action, state...);
            slot.emplace(referent);
        } else {
            slot.emplace(std::invoke(action, state...));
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

    template <class Action, class... State>
    void fill(Action &action, State &...state)
    {
        std::invoke(action, state...);
        slot = true;
    }

    void take() {}
};

/* Stands for no predicate. */
struct always {
};

} // namespace rcv::detail

#endif
