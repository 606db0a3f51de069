/* Not part of the interface: holds a read lock for a scope. */
#ifndef RCV_DETAIL_READ_SCOPE_HPP
#define RCV_DETAIL_READ_SCOPE_HPP

#include <rcv/rcv.h>

namespace rcv::detail
{

class read_scope
{
public:
    read_scope(rcv_t *lock, const rcv_opts_t *limits) RCV_NO_ANALYSIS
        : lock_(lock),
          error_(rcv_read_lock_opts(lock, limits))
    {
    }

    read_scope(const read_scope &) = delete;
    read_scope &operator=(const read_scope &) = delete;

    ~read_scope() RCV_NO_ANALYSIS
    {
        if (!error_)
            rcv_read_unlock(lock_);
    }

    /* Unless this is 0, nothing is held. */
    int error() const { return error_; }

    /* Takes the result of a wait with RCV_READER_GIVES_UP. */
    int after_wait(int err) { return error_ = err; }

private:
    rcv_t *lock_;
    int error_;
};

} // namespace rcv::detail

#endif
