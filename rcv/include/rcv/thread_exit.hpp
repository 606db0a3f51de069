/* For C++17: tells other threads that a detached thread has finished.
 *
 *     std::unique_lock lock(mutex);
 *     done = true;
 *     rcv::notify_all_at_thread_exit(finished, std::move(lock));
 */
#ifndef RCV_THREAD_EXIT_HPP
#define RCV_THREAD_EXIT_HPP

#include <cerrno>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <utility>

#include <pthread.h>

#include <rcv/condition_variable.hpp>
#include <rcv/detail_error.hpp>

namespace rcv
{

namespace detail
{

/* A thread's list hangs on a pthread key, whose destructor runs after those of thread_local
 * objects. Hidden, since an exported static would keep a plugin from being unloaded. */
struct __attribute__((visibility("hidden"))) exit_notice {
    condition_variable *cv;
    std::mutex *mutex;
    exit_notice *next;

    static constexpr const char *name = "rcv::notify_all_at_thread_exit";

    static void deliver(void *list)
    {
        while (list) {
            const std::unique_ptr<exit_notice> notice(static_cast<exit_notice *>(list));
            list = notice->next;
            notice->cv->notify_all(); /* first, since after the unlock a waiter may destroy it */
            notice->mutex->unlock();
        }
    }

    /* exit() runs no key's destructor. */
    static void deliver_at_exit()
    {
        void *list = pthread_getspecific(key());
        pthread_setspecific(key(), nullptr);
        deliver(list);
    }

    static pthread_key_t key()
    {
        static const pthread_key_t once = [] {
            pthread_key_t made;
            check(pthread_key_create(&made, deliver), name);
            check(std::atexit(deliver_at_exit) ? ENOMEM : 0, name);
            return made;
        }();
        return once;
    }
};

} // namespace detail

/** rcv::notify_all_at_thread_exit - notify once the calling thread has ended
 *
 * As std::notify_all_at_thread_exit. The mutex stays locked until the thread exits and its
 * thread_local objects have been destroyed. Then `cv` is notified and the mutex is unlocked. A
 * shared library that makes this call must stay loaded until then.
 *
 * It throws std::system_error with EPERM if `lock` is not held, and may throw std::bad_alloc.
 */
inline void notify_all_at_thread_exit(condition_variable &cv, std::unique_lock<std::mutex> lock)
{
    using notice = detail::exit_notice;
    detail::check(lock.owns_lock() ? 0 : EPERM, notice::name);
    auto *earlier = static_cast<notice *>(pthread_getspecific(notice::key()));
    auto *latest = new notice{&cv, lock.mutex(), earlier};
    const int err = pthread_setspecific(notice::key(), latest);
    if (err)
        delete latest;
    detail::check(err, notice::name);
    lock.release();
}

} // namespace rcv

#endif
