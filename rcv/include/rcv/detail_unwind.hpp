/* Not part of the interface: lets pthread_cancel unwind through a catch (...).
 *
 * libstdc++ calls std::terminate if a handler catches that unwinding while the thread is inside
 * another handler. So the thread's list of caught exceptions is set aside until ours has rethrown.
 */
#ifndef RCV_DETAIL_UNWIND_HPP
#define RCV_DETAIL_UNWIND_HPP

#include <cstring>
#include <exception>

#include <rcv/annotations.h>

#if defined(__GLIBCXX__) && !defined(_WIN32)

/* <cxxabi.h> would also take the global name `abi`. */
#ifndef _CXXABI_H
// NOLINTBEGIN(bugprone-reserved-identifier,readability-redundant-declaration)
namespace __cxxabiv1
{
struct __cxa_eh_globals;
extern "C" RCV_API __cxa_eh_globals *__cxa_get_globals() noexcept;
} // namespace __cxxabiv1
// NOLINTEND(bugprone-reserved-identifier,readability-redundant-declaration)
#endif

namespace rcv::detail
{

/* Stands outside the try block, and run() inside. */
class outer_handlers
{
public:
    outer_handlers() = default;
    outer_handlers(const outer_handlers &) = delete;
    outer_handlers &operator=(const outer_handlers &) = delete;

    ~outer_handlers()
    {
        if (home_)
            std::memcpy(home_, &saved_, sizeof saved_);
    }

    template <class Body>
    void run(Body &body)
    {
        struct on_unwinding {
            outer_handlers *handlers;
            ~on_unwinding()
            {
                if (handlers)
                    handlers->set_aside();
            }
        } guard{this};
        body();
        guard.handlers = nullptr;
    }

private:
    /* A thread's state, as the Itanium C++ ABI lays it out. */
    struct exceptions {
        void *caught;
        unsigned uncaught;
    };

    void set_aside()
    {
        if (std::uncaught_exceptions() != 0)
            return; /* an ordinary exception, which may be a rethrow from that very list */
        home_ = __cxxabiv1::__cxa_get_globals();
        std::memcpy(&saved_, home_, sizeof saved_);
        const exceptions none{};
        std::memcpy(home_, &none, sizeof none);
    }

    void *home_ = nullptr;
    exceptions saved_{};
};

} // namespace rcv::detail

#else

namespace rcv::detail
{

struct outer_handlers {
    template <class Body>
    void run(Body &body)
    {
        body();
    }
};

} // namespace rcv::detail

#endif

#endif
