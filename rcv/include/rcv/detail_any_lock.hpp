/* Not part of the interface: waits on a dce_cond_t with a lock of any type.
 *
 * Notifies are counted under an inner mutex. One that falls between a waiter's unlock and its sleep
 * ends the wait. The waiter cannot keep that mutex meanwhile, since the unlock of an rcv::mutex may
 * run an action that notifies. */
#ifndef RCV_DETAIL_ANY_LOCK_HPP
#define RCV_DETAIL_ANY_LOCK_HPP

#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>

#include <rcv/dce.h>
#include <rcv/detail_deadline.hpp>
#include <rcv/detail_error.hpp>

namespace rcv::detail
{

class any_lock_waiters
{
public:
    ~any_lock_waiters() { dce_cond_destroy(&cond_); }

    void notify(size_t (*signal_and_unlock)(dce_cond_t *, pthread_mutex_t *))
    {
        mutex_.lock();
        notifies_++;
        signal_and_unlock(&cond_, mutex_.native_handle());
    }

    template <class Lock>
    int wait(Lock &lock, const rcv_opts_t *opts)
    {
        struct relock {
            Lock &outer;
            std::unique_lock<std::mutex> &inner;
            ~relock()
            {
                inner.unlock(); /* first, since a notifier may hold the outer lock */
                outer.lock();
            }
        };
        std::unique_lock<std::mutex> inner(mutex_);
        const std::uint64_t seen = notifies_;
        inner.unlock();
        lock.unlock();
        inner.lock();
        const relock on_exit{lock, inner};
        if (notifies_ != seen)
            return 0;
        const int err = dce_wait_opts(&cond_, mutex_.native_handle(), nullptr, nullptr, opts);
        if (err != ETIMEDOUT && err != ECANCELED)
            throw_if(err, "rcv::condition_variable_any");
        return err;
    }

    template <class Lock, class Pred>
    bool wait(Lock &lock, Pred &pred, rcv_cancel_t *stop)
    {
        rcv_opts_t opts{};
        opts.cancel = stop;
        return loop(pred, stop, [&] { return wait(lock, &opts) == 0; });
    }

    template <class Lock, class Time>
    std::cv_status wait_until(Lock &lock, const Time &when, rcv_cancel_t *stop)
    {
        return status_of(when, with_deadline(when, [&](rcv_opts_t *opts) {
                             opts->cancel = stop;
                             return wait(lock, opts);
                         }));
    }

    template <class Lock, class Time, class Pred>
    bool wait_until(Lock &lock, const Time &when, Pred &pred, rcv_cancel_t *stop)
    {
        return loop(pred, stop,
                    [&] { return wait_until(lock, when, stop) == std::cv_status::no_timeout; });
    }

private:
    template <class Pred, class Sleep>
    static bool loop(Pred &pred, rcv_cancel_t *stop, Sleep sleep)
    {
        while (!(stop && rcv_cancel_fired(stop))) {
            if (pred())
                return true;
            if (!sleep())
                break;
        }
        return static_cast<bool>(pred());
    }

    std::mutex mutex_;
    dce_cond_t cond_{};
    std::uint64_t notifies_ = 0;
};

} // namespace rcv::detail

#endif
