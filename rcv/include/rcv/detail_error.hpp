/* Not part of the interface: turns an errno value into an exception. */
#ifndef RCV_DETAIL_ERROR_HPP
#define RCV_DETAIL_ERROR_HPP

#include <system_error>

namespace rcv::detail
{

inline void check(int err, const char *what)
{
    if (err)
        throw std::system_error(err, std::generic_category(), what);
}

} // namespace rcv::detail

#endif
