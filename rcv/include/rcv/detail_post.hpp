/* Not part of the interface: posts an action, which travels as a queue's item does. */
#ifndef RCV_DETAIL_POST_HPP
#define RCV_DETAIL_POST_HPP

#include <cstring>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

#include <rcv/detail_parcel.hpp>
#include <rcv/rcv.h>

namespace rcv::detail
{

template <class Action, class State>
class posted
{
public:
    template <class Given>
    static int send(rcv_t *lock, State &state, Given &&action)
    {
        return detail::send_as<Action>(std::forward<Given>(action), [&](const void *from) {
            message mail{std::addressof(state), {}};
            std::memcpy(mail.action, from, sizeof mail.action);
            rcv_opts_t opts{};
            if constexpr (!std::is_trivially_copyable_v<Action>)
                opts.discard = discard;
            return rcv_post_opts(lock, nullptr, nullptr, run, &mail, sizeof mail, &opts);
        });
    }

private:
    struct message {
        State *state;
        unsigned char action[parcel<Action>::size];
    };

    template <class Take>
    static void unpack(void *arg, Take take)
    {
        const auto &mail = *static_cast<const message *>(arg);
        const auto copy = [&](void *to) {
            std::memcpy(to, mail.action, sizeof mail.action);
            return 0;
        };
        parcel<Action>::receive(copy, [&](Action &action) { take(action, *mail.state); });
    }

    // NOLINTNEXTLINE(bugprone-exception-escape): no caller is there to take it
    static void run(void *arg) noexcept
    {
        unpack(arg, [](Action &action, State &state) { std::invoke(action, state); });
    }

    static void discard(void *arg)
    {
        unpack(arg, [](Action &, State &) {});
    }
};

} // namespace rcv::detail

#endif
