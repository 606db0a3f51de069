/* The hooks of detector.h, in each tool's own terms. */
#include "core/os/detector.h"

#include <errno.h>
#include <pthread.h>
#include <sys/stat.h>

#if defined(__has_include)
#if __has_include(<valgrind/helgrind.h>)
#include <valgrind/helgrind.h> /* DRD answers these requests too */
#define RCV_HAS_VALGRIND
#endif
#endif

#if defined(__SANITIZE_THREAD__)
#define RCV_INSTRUMENTED
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define RCV_INSTRUMENTED
#endif
#endif

#define EACH_TSAN_CALL(X)                                                                          \
    X(void, __tsan_acquire, const void *address)                                                   \
    X(void, __tsan_release, const void *address)                                                   \
    X(void, __tsan_mutex_pre_lock, const void *address, unsigned flags)                            \
    X(void, __tsan_mutex_post_lock, const void *address, unsigned flags, int recursion)            \
    X(int, __tsan_mutex_pre_unlock, const void *address, unsigned flags)                           \
    X(void, __tsan_mutex_post_unlock, const void *address, unsigned flags)                         \
    X(void, __tsan_mutex_destroy, const void *address, unsigned flags)                             \
    X(void, AnnotateIgnoreReadsBegin, const char *file, int line)                                  \
    X(void, AnnotateIgnoreReadsEnd, const char *file, int line)                                    \
    X(void, AnnotateIgnoreSyncBegin, const char *file, int line)                                   \
    X(void, AnnotateIgnoreSyncEnd, const char *file, int line)

// NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses,cert-dcl*): its own names
#ifdef __APPLE__
/* The linker there refuses a weak symbol that no library defines, so the loader is asked. */
#include <dlfcn.h>
#include <string.h>

#define DECLARE(result, name, ...) static result (*name)(__VA_ARGS__);
#define LOOK_UP(result, name, ...) found = found && look_up(&name, #name);
EACH_TSAN_CALL(DECLARE)

static bool look_up(void *pointer, const char *name)
{
    const int saved = errno;
    void *symbol = dlsym(RTLD_DEFAULT, name);
    memcpy(pointer, &symbol, sizeof symbol);
    (void)dlerror(); /* the program must not find our failure */
    errno = saved;
    return symbol != NULL;
}

static bool find_tsan(void)
{
    bool found = true;
    EACH_TSAN_CALL(LOOK_UP)
    return found;
}
#else
#define DECLARE(result, name, ...)                                                                 \
    __attribute__((weak, visibility("default"))) result name(__VA_ARGS__);
EACH_TSAN_CALL(DECLARE)

static bool find_tsan(void)
{
    return __tsan_mutex_pre_lock != NULL;
}
#endif
// NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses,cert-dcl*)

/* ThreadSanitizer learns an order only from a lock that succeeds, and a submitter's must count
 * while another thread is the holder. Only read locks may overlap so, and they are checked alike.
 */
enum { TSAN_READ_LOCK = 1 << 3, TSAN_TRY_LOCK = 1 << 4 };

/* It aborts when a thread holds 64 locks, which posts through a line of objects can bring about. */
enum { MOST_LOCKS_SHOWN = 32 };

enum { SLICE_NS = 100 * 1000 * 1000 };

enum rcv_detector rcv_detector;
static _Thread_local unsigned locks_held RCV_TLS_MODEL;

/* When a process with several threads forks, ThreadSanitizer stops checking the child, where its
 * own locks may be held for good. It would still take them for us. */
static _Thread_local bool forks_among_threads RCV_TLS_MODEL;
static bool unchecked; /* written only while the process has one thread */

static void before_fork(void)
{
    /* The folder has a link for each thread, the sanitizer's own too, and two more. */
    const int saved = errno;
    struct stat tasks;
    forks_among_threads = stat("/proc/self/task", &tasks) != 0 || tasks.st_nlink > 4;
    errno = saved;
}

static void in_child(void)
{
    unchecked = unchecked || forks_among_threads;
}

/* Ahead of the program's own constructors, in a static link too. */
__attribute__((constructor(101))) static void find_detector(void)
{
#ifdef RCV_HAS_VALGRIND
    if (RUNNING_ON_VALGRIND)
        rcv_detector = RCV_VALGRIND;
#endif
    if (find_tsan()) {
        rcv_detector = RCV_TSAN;
        pthread_atfork(before_fork, NULL, in_child);
    }
}

static void tsan_lock(const void *lock, unsigned flags)
{
    if (locks_held++ >= MOST_LOCKS_SHOWN)
        return;
    __tsan_mutex_pre_lock(lock, TSAN_READ_LOCK | flags);
    __tsan_mutex_post_lock(lock, TSAN_READ_LOCK | flags, 0);
}

/* Harmless for a lock that was not shown. */
static void tsan_unlock(const void *lock)
{
    locks_held -= locks_held > 0;
    __tsan_mutex_pre_unlock(lock, TSAN_READ_LOCK);
    __tsan_mutex_post_unlock(lock, TSAN_READ_LOCK);
}

/* These calls would also touch the lock's first byte and order memory, so both are switched off. */
static void tell_lock_order(enum rcv_event event, const void *lock)
{
    if (unchecked)
        return;
    AnnotateIgnoreReadsBegin(__FILE__, __LINE__);
    AnnotateIgnoreSyncBegin(__FILE__, __LINE__);
    switch (event) {
    case RCV_EVENT_LOCKED:
        tsan_lock(lock, TSAN_TRY_LOCK);
        break;
    case RCV_EVENT_UNLOCKING:
        tsan_unlock(lock);
        break;
    case RCV_EVENT_WILL_LOCK:
        tsan_lock(lock, 0);
        tsan_unlock(lock);
        break;
    case RCV_EVENT_WILL_RELOCK:
        tsan_unlock(lock);
        tsan_lock(lock, 0);
        break;
    default:
        __tsan_mutex_destroy(lock, 0);
    }
    AnnotateIgnoreSyncEnd(__FILE__, __LINE__);
    AnnotateIgnoreReadsEnd(__FILE__, __LINE__);
}

static void tell_tsan(enum rcv_event event, const void *address)
{
    switch (event) {
#ifdef RCV_INSTRUMENTED /* it sees the atomics, and their own memory orders are what it checks */
    case RCV_EVENT_RELEASING:
    case RCV_EVENT_ACQUIRED:
#else
    case RCV_EVENT_RELEASING:
        __tsan_release(address);
        break;
    case RCV_EVENT_ACQUIRED:
        __tsan_acquire(address);
        break;
#endif
    case RCV_EVENT_ATOMIC:
        break;
    default:
        tell_lock_order(event, address);
    }
}

static void tell_valgrind(enum rcv_event event, const void *address, size_t size)
{
#ifdef RCV_HAS_VALGRIND
    /* DRD remembers an ordering's address after a stack frame has gone, and would object to a mutex
     * that comes to lie there. No mutex has an odd address. */
    const uintptr_t name = (uintptr_t)address | 1;
    if (event == RCV_EVENT_ATOMIC || event == RCV_EVENT_RELEASING)
        VALGRIND_HG_DISABLE_CHECKING(address, size);
    if (event == RCV_EVENT_RELEASING)
        ANNOTATE_HAPPENS_BEFORE(name);
    if (event == RCV_EVENT_ACQUIRED)
        ANNOTATE_HAPPENS_AFTER(name);
    if (event == RCV_EVENT_DESTROYED)
        VALGRIND_HG_CLEAN_MEMORY(address, size);
#endif
    (void)event, (void)address, (void)size;
}

void rcv_detector_report(enum rcv_event event, const void *address, size_t size)
{
    const int saved = errno; /* printing a finding may change it */
    if (rcv_detector == RCV_TSAN)
        tell_tsan(event, address);
    else
        tell_valgrind(event, address, size);
    errno = saved;
}

/* ThreadSanitizer holds a signal's handler back until the thread calls a function that it wraps,
 * such as clock_gettime here. A signal always ends a sleep that has a deadline, even with
 * SA_RESTART, so the slice's length matters only for one that comes just before the sleep. */
const struct timespec *rcv_detector_slice(const struct rcv_sleep *sleep, struct timespec *slice)
{
    *slice = rcv_sys_time(sleep->clock);
    slice->tv_sec += (slice->tv_nsec + SLICE_NS) / RCV_NS_PER_SECOND;
    slice->tv_nsec = (slice->tv_nsec + SLICE_NS) % RCV_NS_PER_SECOND;
    return sleep->deadline && !rcv_sys_is_before(slice, sleep->deadline) ? sleep->deadline : slice;
}
