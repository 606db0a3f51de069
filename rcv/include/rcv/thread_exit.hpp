/* For C++17: tells other threads that a detached thread has finished.
 *
 *     std::unique_lock lock(mutex);
 *     done = true;
 *     rcv::notify_all_at_thread_exit(finished, std::move(lock));
 */
#ifndef RCV_THREAD_EXIT_HPP
#define RCV_THREAD_EXIT_HPP

#include <atomic>
#include <cerrno>
#include <cstdint>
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
 * objects. The key exists only while some notice does, so an unloaded plugin leaves none behind.
 * Hidden, since an exported static would keep a plugin from being unloaded. */
class RCV_HIDDEN exit_notices
{
public:
    static constexpr const char *name = "rcv::notify_all_at_thread_exit";

    static void add(condition_variable &cv, std::mutex &mutex)
    {
        static const int hooked = std::atexit(deliver_at_exit) ? ENOMEM : 0;
        throw_if(hooked, name);
        std::unique_ptr<notice> latest(new notice{{}, &cv, &mutex, nullptr});
        latest->share.take_or_create();
        latest->next = static_cast<notice *>(pthread_getspecific(latest->share.key));
        throw_if(pthread_setspecific(latest->share.key, latest.get()), name);
        static_cast<void>(latest.release()); // NOLINT(bugprone-unused-return-value): on the key
    }

private:
    /* MinGW's pthreads hang if a destructor deletes a key, so there the key has a share that is
     * never given up. They also destroy thread_local objects through a key, which may follow ours.
     */
#ifdef __WINPTHREADS_VERSION
    static constexpr bool on_winpthreads = true;
#else
    static constexpr bool on_winpthreads = false;
#endif

    /* The last share deletes the key. */
    struct key_share {
        pthread_key_t key{};
        bool held = false;

        ~key_share()
        {
            if (held && shares(word.fetch_sub(1, std::memory_order_acq_rel)) == 1)
                pthread_key_delete(key);
        }

        /* False if there is no key. */
        bool take()
        {
            std::uint64_t seen = word.load(std::memory_order_relaxed);
            while (!held && shares(seen) != 0)
                held = word.compare_exchange_weak(seen, seen + 1, std::memory_order_acquire,
                                                  std::memory_order_relaxed);
            key = static_cast<pthread_key_t>(seen >> 32);
            return held;
        }

        void take_or_create()
        {
            constexpr std::uint64_t first = on_winpthreads ? 2 : 1;
            while (!held && !take()) {
                throw_if(pthread_key_create(&key, end_round), name);
                std::uint64_t seen = word.load(std::memory_order_relaxed);
                held = shares(seen) == 0 &&
                       word.compare_exchange_strong(seen, std::uint64_t(key) << 32 | first,
                                                    std::memory_order_release,
                                                    std::memory_order_relaxed);
                if (!held)
                    pthread_key_delete(key);
            }
        }

        static std::uint32_t shares(std::uint64_t seen) { return static_cast<std::uint32_t>(seen); }

        static inline std::atomic<std::uint64_t> word{0}; /* key << 32 | shares */
    };

    struct notice {
        key_share share;
        condition_variable *cv;
        std::mutex *mutex;
        notice *next;
        bool is_early = on_winpthreads; /* it waits for the next round of destructors */
    };

    static void end_round(void *list)
    {
        notice *first = static_cast<notice *>(list);
        if (!std::exchange(first->is_early, false) || pthread_setspecific(first->share.key, list))
            deliver(list);
    }

    static void deliver(void *list)
    {
        while (list) {
            const notice *first = static_cast<notice *>(list);
            condition_variable *cv = first->cv;
            std::mutex *mutex = first->mutex;
            list = first->next;
            delete first;
            cv->notify_all(); /* before the unlock, after which a waiter may destroy it */
            mutex->unlock();
        }
    }

    /* exit() runs no key's destructor. */
    static void deliver_at_exit()
    {
        key_share share;
        if (!share.take())
            return;
        void *list = pthread_getspecific(share.key);
        pthread_setspecific(share.key, nullptr);
        deliver(list);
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
    detail::throw_if(lock.owns_lock() ? 0 : EPERM, detail::exit_notices::name);
    detail::exit_notices::add(cv, *lock.mutex());
    lock.release();
}

} // namespace rcv

#endif
