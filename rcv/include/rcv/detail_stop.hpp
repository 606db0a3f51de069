/* Not part of the interface: turns a std::stop_token into an rcv_cancel_t. */
#ifndef RCV_DETAIL_STOP_HPP
#define RCV_DETAIL_STOP_HPP

#if __cplusplus > 201703L && __has_include(<stop_token>)
#include <stop_token>
#include <version>
#endif

#include <rcv/cancel.h>

#if __cplusplus > 201703L && defined(__cpp_lib_jthread)
#define RCV_DETAIL_HAS_STOP_TOKEN

namespace rcv::detail
{

/* A stop request touches only this, and so never the object that is waited on. */
class stop_link
{
public:
    explicit stop_link(const std::stop_token &stop) : callback_(stop, fire{&token_.raw}) {}

    rcv_cancel_t *token() { return &token_.raw; }

    rcv_opts_t opts()
    {
        rcv_opts_t result{};
        result.cancel = token();
        return result;
    }

private:
    struct owned_token {
        rcv_cancel_t raw{};
        ~owned_token() { rcv_cancel_destroy(&raw); }
    };

    struct fire {
        rcv_cancel_t *token;
        void operator()() const noexcept { rcv_cancel_fire(token); }
    };

    owned_token token_;
    std::stop_callback<fire> callback_; /* destroyed first, which waits for a running request */
};

} // namespace rcv::detail

#endif

#endif
