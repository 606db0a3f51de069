/* Parking on Linux futexes. */
#include "core/os/sys.h"

#include <errno.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "core/os/detector.h"
#include "core/os/faked_clock.h"

/* The kernel's ABI. musl systems often lack <linux/futex.h>. */
enum {
    FUTEX_WAIT = 0,
    FUTEX_WAKE = 1,
    FUTEX_WAIT_BITSET = 9,
    FUTEX_WAKE_BITSET = 10,
    FUTEX_PRIVATE_FLAG = 128,
    FUTEX_CLOCK_REALTIME = 256,
};

#ifndef SYS_futex /* a 32-bit system that never had a 32-bit time_t */
#define SYS_futex SYS_futex_time64
typedef int64_t kernel_long;
#else
typedef __typeof__(((struct timespec *)0)->tv_nsec) kernel_long; /* wider than long on x32 */
#endif

/* For the monotonic clock the kernel gets the time that is left, which is right even where the
 * program's clock is faked. A longer one than this is slept in parts. */
enum { LONGEST_SPAN_S = 1000000 };

static long wait_for_rest(_Atomic uint32_t *word, uint32_t expected,
                          const struct timespec *deadline)
{
    const struct timespec now = rcv_sys_time(RCV_CLOCK_MONOTONIC);
    const bool distant = deadline->tv_sec > now.tv_sec + LONGEST_SPAN_S;
    const int64_t seconds = distant                         ? LONGEST_SPAN_S
                            : deadline->tv_sec < now.tv_sec ? -1
                                                            : deadline->tv_sec - now.tv_sec;
    const int64_t left = seconds * RCV_NS_PER_SECOND + deadline->tv_nsec - now.tv_nsec;
    const struct timespec rest = rcv_sys_timespec(left > 0 ? (uint64_t)left : 0);
    const kernel_long span[2] = {(kernel_long)rest.tv_sec, rest.tv_nsec};
    const long result = syscall(SYS_futex, word, FUTEX_WAIT | FUTEX_PRIVATE_FLAG, expected, span);
    return distant ? 0 : result;
}

static long call_wait(long call, _Atomic uint32_t *word, uint32_t expected, uint32_t seat,
                      const void *deadline)
{
    /* Only the bitset form takes an absolute deadline, which follows jumps of the wall clock. */
    const int op = FUTEX_WAIT_BITSET | FUTEX_PRIVATE_FLAG | FUTEX_CLOCK_REALTIME;
    return syscall(call, word, op, expected, deadline, NULL, seat ? seat : UINT32_MAX);
}

static bool clock_is_faked;

__attribute__((constructor)) static void look_at_clock(void)
{
    clock_is_faked = rcv_clock_is_faked_for((uintptr_t)syscall);
}

static long wait_by_wall_clock(_Atomic uint32_t *word, uint32_t expected, struct timespec deadline)
{
    if (clock_is_faked)
        deadline = rcv_clock_for_kernel(RCV_CLOCK_REALTIME, deadline);
#if defined(SYS_futex_time64) && SYS_futex_time64 != SYS_futex
    /* A 32-bit system has a second call for 64-bit times, since Linux 5.1. An older kernel's clocks
     * never reach a time that needs it. */
    if (sizeof(time_t) > sizeof(long)) {
        if (deadline.tv_sec < INT32_MAX) {
            const long narrow[2] = {(long)deadline.tv_sec, deadline.tv_nsec};
            return call_wait(SYS_futex, word, expected, 0, narrow);
        }
        const int64_t wide[2] = {deadline.tv_sec, deadline.tv_nsec};
        const long result = call_wait(SYS_futex_time64, word, expected, 0, wide);
        if (result == 0 || errno != ENOSYS)
            return result;
        return call_wait(SYS_futex, word, expected, 0, NULL);
    }
#endif
    return call_wait(SYS_futex, word, expected, 0, &deadline);
}

static long wait_until(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep,
                       const struct timespec *deadline)
{
    if (!deadline)
        return call_wait(SYS_futex, word, expected, sleep->seat, NULL);
    return sleep->clock == RCV_CLOCK_REALTIME ? wait_by_wall_clock(word, expected, *deadline)
                                              : wait_for_rest(word, expected, deadline);
}

/* syscall() is no cancellation point, and nothing is half done while it runs. Never inlined: an
 * asynchronous cancellation must start in a frame that has no cleanup. musl looks at the cancel
 * state when its signal arrives, so a late one does no harm. For glibc, see semaphore.h. */
static RCV_NOINLINE long wait_exposed(_Atomic uint32_t *word, uint32_t expected,
                                      const struct rcv_sleep *sleep,
                                      const struct timespec *deadline)
{
    int type;
    rcv_sys_may_unwind();
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type); // NOLINT(cert-pos47-c,conc*)
    const long result = wait_until(word, expected, sleep, deadline);
    pthread_setcanceltype(type, &type);
    return result;
}

#if !defined(__GLIBC__) && (defined(__x86_64__) || defined(__i386__))
/* musl 1.2.3 starts an asynchronous cancellation on a misaligned stack. This innermost handler
 * aligns it and exits again, which runs the others. */
__attribute__((force_align_arg_pointer)) static void exit_aligned(void *unused)
{
    (void)unused;
    pthread_exit(PTHREAD_CANCELED);
}

static long wait_cancellably(_Atomic uint32_t *word, uint32_t expected,
                             const struct rcv_sleep *sleep, const struct timespec *deadline)
{
    long result;
    pthread_cleanup_push(exit_aligned, NULL);
    result = wait_exposed(word, expected, sleep, deadline);
    pthread_cleanup_pop(0);
    return result;
}
#else
#define wait_cancellably wait_exposed
#endif

bool rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    const int saved = errno;
    struct timespec slice;
    const struct timespec *deadline;
    const bool faked = clock_is_faked && sleep->deadline;
    const struct timespec began = faked ? rcv_sys_time(sleep->clock) : (struct timespec){0};
    bool timed_out;
    do {
        deadline = rcv_detector_deadline(sleep, &slice);
        const long result = sleep->cancellable ? wait_cancellably(word, expected, sleep, deadline)
                                               : wait_until(word, expected, sleep, deadline);
        timed_out = result < 0 && errno == ETIMEDOUT;
    } while (timed_out && deadline != sleep->deadline);
    errno = saved;
    return timed_out && !(faked && rcv_clock_lags(sleep, began));
}

void rcv_sys_wake(_Atomic uint32_t *word)
{
    const int saved = errno;
    syscall(SYS_futex, word, FUTEX_WAKE | FUTEX_PRIVATE_FLAG, 1);
    errno = saved;
}

void rcv_sys_wake_seats(_Atomic uint32_t *word, uint32_t seats)
{
    const int saved = errno;
    /* The exact count ends the kernel's search at the last of them. */
    syscall(SYS_futex, word, FUTEX_WAKE_BITSET | FUTEX_PRIVATE_FLAG, __builtin_popcount(seats),
            NULL, NULL, seats);
    errno = saved;
}
