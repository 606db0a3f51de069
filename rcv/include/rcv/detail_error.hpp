/* Not part of the interface: reports errors, with exceptions or without. */
#ifndef RCV_DETAIL_ERROR_HPP
#define RCV_DETAIL_ERROR_HPP

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <system_error>

#include <rcv/detail_unwind.hpp>

namespace rcv::detail
{

inline void throw_if(int err, const char *what)
{
    if (!err)
        return;
#ifdef __cpp_exceptions
    throw std::system_error(err, std::generic_category(), what);
#else
    std::fprintf(stderr, "%s: %s\n", what, std::generic_category().message(err).c_str());
    std::abort();
#endif
}

/* Keeps an exception from unwinding through the C layer. */
template <class Body>
void catch_into([[maybe_unused]] std::exception_ptr &error, Body &&body)
{
#ifdef __cpp_exceptions
    outer_handlers handlers;
    try {
        handlers.run(body);
    } catch (...) {
        error = std::current_exception();
        if (!error)
            throw; /* no C++ exception: pthread_cancel or pthread_exit is unwinding */
    }
#else
    body();
#endif
}

} // namespace rcv::detail

#endif
