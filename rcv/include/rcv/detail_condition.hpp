/* Not part of the interface: passes a predicate to the C layer, and its exception back. */
#ifndef RCV_DETAIL_CONDITION_HPP
#define RCV_DETAIL_CONDITION_HPP

#include <cstring>
#include <exception>
#include <functional>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

#include <rcv/detail_equality.hpp>
#include <rcv/detail_error.hpp>
#include <rcv/detail_group.hpp>

namespace rcv::detail
{
inline namespace v2
{

/* One call's membership of a group. `Pred` is as a forwarding reference deduces it, and `State` is
 * what the predicate takes, if anything.
 *
 * A group whose predicate has thrown is true without a call, until one member has come back and
 * taken the exception. The others then go on as before. */
template <class Pred, class... State>
class condition
{
    using callable = std::remove_reference_t<Pred>;
    static constexpr bool by_value = is_plain_value<Pred, sizeof(group_key::bytes), State...>();
    using value = std::conditional_t<std::is_function_v<callable>, callable *, callable>;
    using stored = std::conditional_t<by_value, value, callable *>;
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the pointer itself is what is stored
    static constexpr std::size_t size = sizeof(stored);

public:
    condition(callable &pred, const void *object)
    {
        own_.key.holds = holds;
        own_.key.object = object;
        if constexpr (by_value)
            detail::copy_value<std::remove_cv_t<stored>>(own_.key.bytes, pred);
        else
            detail::copy_value(own_.key.bytes, std::addressof(pred));
        /* No other call has the address of a temporary. */
        if constexpr (by_value || std::is_lvalue_reference_v<Pred>)
            slot_ = group_slot::join(own_.key, own_.key.hash(size));
    }

    condition(const condition &) = delete;
    condition &operator=(const condition &) = delete;
    ~condition() { leave(); }

    static bool holds(void *arg)
    {
        auto &shared = *static_cast<group *>(arg);
        if (shared.error.is_set())
            return true;
        bool ready = true;
        std::exception_ptr thrown;
        detail::catch_into(thrown, [&] { ready = evaluate(shared.key); });
        if (thrown)
            shared.error.put(std::move(thrown));
        return ready;
    }

    group *arg() { return slot_ ? &slot_->shared() : &own_; }

    /* Needs the lock, after holds() gave true. False if that stood for an exception. The call
     * leaves its group here, so no later exception can be its own. */
    bool confirm()
    {
        arg()->error.move_to(error_);
        if (slot_)
            std::exchange(slot_, nullptr)->leave_served();
        return !error_;
    }

    /* An exception outranks `err`, since a deadline can race the thread that met it. */
    int finish(int err)
    {
        leave();
        if (error_)
            std::rethrow_exception(error_);
        return err;
    }

    /* For a wait that returns with the lock. */
    int finish_wait(int err)
    {
        if (!err)
            confirm();
        return finish(err);
    }

private:
    /* On a copy, since newcomers compare the key meanwhile. */
    static bool evaluate(const group_key &key)
    {
        alignas(stored) unsigned char copy[size];
        std::memcpy(copy, key.bytes, sizeof copy);
        stored &pred = *std::launder(reinterpret_cast<stored *>(copy));
        if constexpr (by_value)
            return static_cast<bool>(std::invoke(pred, *static_cast<const State *>(key.object)...));
        else
            return static_cast<bool>(
                std::invoke(*pred, *static_cast<const State *>(key.object)...));
    }

    void leave()
    {
        if (slot_)
            std::exchange(slot_, nullptr)->give_up(error_);
        else
            own_.error.move_to(error_);
    }

    group own_{};
    group_slot *slot_ = nullptr;
    std::exception_ptr error_;
};

} // namespace v2
} // namespace rcv::detail

#endif
