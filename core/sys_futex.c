/* Parking on Linux futexes. */
#include "core/sys.h"

#include <errno.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

/* The kernel's ABI. musl systems often lack <linux/futex.h>. */
enum {
    FUTEX_WAKE = 1,
    FUTEX_WAIT_BITSET = 9,
    FUTEX_PRIVATE_FLAG = 128,
    FUTEX_CLOCK_REALTIME = 256,
    FUTEX_BITSET_MATCH_ANY = -1,
};

/* A 32-bit system with a 64-bit time_t takes its timespec through another system call. */
#ifdef SYS_futex_time64
#define FUTEX_CALL (sizeof(time_t) > sizeof(long) ? SYS_futex_time64 : SYS_futex)
#else
#define FUTEX_CALL SYS_futex
#endif

static long futex_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    /* Only the bitset form takes an absolute deadline, which follows jumps of the wall clock. */
    const int op = FUTEX_WAIT_BITSET | FUTEX_PRIVATE_FLAG |
                   (sleep->clock == RCV_CLOCK_REALTIME ? FUTEX_CLOCK_REALTIME : 0);
    return syscall(FUTEX_CALL, word, op, expected, sleep->deadline, NULL, FUTEX_BITSET_MATCH_ANY);
}

/* syscall() is no cancellation point, and nothing is half done while it runs. Never inlined: an
 * asynchronous cancellation must start in a frame that has no cleanup. */
static RCV_NOINLINE long wait_exposed(_Atomic uint32_t *word, uint32_t expected,
                                      const struct rcv_sleep *sleep)
{
    int type;
#ifdef __SANITIZE_ADDRESS__
    /* A cancellation leaves the red zones of the frames that it skips, and ASan trips over them. */
    __asan_handle_no_return();
#endif
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type); // NOLINT(cert-pos47-c,conc*)
    const long result = futex_wait(word, expected, sleep);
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
                             const struct rcv_sleep *sleep)
{
    long result;
    pthread_cleanup_push(exit_aligned, NULL);
    result = wait_exposed(word, expected, sleep);
    pthread_cleanup_pop(0);
    return result;
}
#else
#define wait_cancellably wait_exposed
#endif

bool rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep)
{
    const int saved = errno;
    const long result = sleep->cancellable ? wait_cancellably(word, expected, sleep)
                                           : futex_wait(word, expected, sleep);
    const bool timed_out = result < 0 && errno == ETIMEDOUT;
    errno = saved;
    return timed_out;
}

void rcv_sys_wake(_Atomic uint32_t *word)
{
    const int saved = errno;
    syscall(FUTEX_CALL, word, FUTEX_WAKE | FUTEX_PRIVATE_FLAG, 1);
    errno = saved;
}
