/* Not part of the interface: holds a read lock for a scope. */
#ifndef RCV_DETAIL_READ_HOLD_HPP
#define RCV_DETAIL_READ_HOLD_HPP

#include <rcv/detail_error.hpp>
#include <rcv/rcv.h>

namespace rcv::detail
{

class RCV_THREAD_SAFETY(scoped_lockable) read_hold
{
public:
    read_hold(rcv_t *lock, const char *what) RCV_ACQUIRES_SHARED(lock) RCV_NO_ANALYSIS : lock_(lock)
    {
        check(rcv_read_lock(lock), what);
    }

    read_hold(const read_hold &) = delete;
    read_hold &operator=(const read_hold &) = delete;
    ~read_hold() RCV_RELEASES() RCV_NO_ANALYSIS { rcv_read_unlock(lock_); }

private:
    rcv_t *lock_;
};

} // namespace rcv::detail

#endif
