// A program whose contended locks are known. profile_locks.py finds them by their "site:" comments.
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <mutex>
#include <thread>

#include <pthread.h>
#include <threads.h>
#include <unistd.h>

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): glibc's and libgcc's names
extern "C" void *__libc_malloc(size_t size);
extern "C" void __register_frame(const void *frames);
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)

namespace
{

std::mutex mutex;
pthread_mutex_t *const native = mutex.native_handle();
mtx_t *const c11 = reinterpret_cast<mtx_t *>(native); // the same in glibc
const timespec never = {INT32_MAX * 4L, 0};
thread_local bool may_allocate = true;

void take_without_waiting()
{
    while (!mutex.try_lock())
        std::this_thread::yield();
}

// glibc's lock word is 2 once a thread has found it held.
void unlock_when_wanted()
{
    while (__atomic_load_n(&native->__data.__lock, __ATOMIC_RELAXED) != 2)
        std::this_thread::yield();
    mutex.unlock();
}

void contend(unsigned times, void (*lock)())
{
    while (times--) {
        take_without_waiting();
        std::thread rival([lock] {
            may_allocate = false;
            lock();
            may_allocate = true;
            mutex.unlock();
        });
        unlock_when_wanted();
        rival.join();
    }
}

void lock_in_cxx()
{
    std::unique_lock<std::mutex> lock(mutex); // site: cxx
    lock.release();
}

// Compiled unoptimized, so that these are no tail calls.
void contend_in_every_way()
{
    contend(100, lock_in_cxx);
    contend(5, [] { pthread_mutex_lock(native); });                              // site: lock
    contend(4, [] { pthread_mutex_timedlock(native, &never); });                 // site: timed
    contend(3, [] { pthread_mutex_clocklock(native, CLOCK_REALTIME, &never); }); // site: clock
    contend(2, [] { (void)mtx_lock(c11); });                                     // site: c11
    contend(1, [] { (void)mtx_timedlock(c11, &never); });                        // site: c11 timed
}

void lock_without_a_rival()
{
    static std::recursive_mutex recursive;
    const std::lock_guard<std::recursive_mutex> outer(recursive);
    const std::lock_guard<std::recursive_mutex> inner(recursive);
}

// The waiter finds the mutex held as it wakes, which is a part of its wait.
void wake_under_the_mutex()
{
    static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
    std::atomic<bool> has_locked{false};
    std::thread waiter([&] {
        const std::lock_guard<std::mutex> lock(mutex);
        has_locked = true;
        pthread_cond_wait(&cond, native);
    });
    while (!has_locked)
        std::this_thread::yield();
    take_without_waiting();
    pthread_cond_signal(&cond);
    unlock_when_wanted();
    waiter.join();
}

// As a just-in-time compiler does. libgcc's unwinder allocates when it next runs.
void register_generated_code()
{
    static const uint32_t frames[] = {12, 0,  0x78010001, 16, // a common entry, of version 1
                                      20, 20, 4096,       0,
                                      16, 0, // 16 bytes of code at address 4096
                                      0};
    __register_frame(frames);
}

} // namespace

// A lock may be the allocator's own, so the profiler must not allocate in one.
extern "C" void *malloc(size_t size) noexcept
{
    if (!may_allocate)
        std::abort();
    return __libc_malloc(size);
}

int main()
{
    alarm(120);
    register_generated_code();
    contend_in_every_way();
    lock_without_a_rival();
    wake_under_the_mutex();
}
