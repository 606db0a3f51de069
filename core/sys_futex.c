/* Parking on Linux futexes. */
#include "core/sys.h"

#include <errno.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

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

/* Never inlined: an asynchronous cancellation must start in a frame that has no cleanup. */
__attribute__((noinline)) bool rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected,
                                            const struct rcv_sleep *sleep)
{
    const int saved = errno;
    /* Only the bitset form takes an absolute deadline, which follows jumps of the wall clock. */
    const int op = FUTEX_WAIT_BITSET | FUTEX_PRIVATE_FLAG |
                   (sleep->clock == RCV_CLOCK_REALTIME ? FUTEX_CLOCK_REALTIME : 0);
    int type = PTHREAD_CANCEL_DEFERRED;

    /* syscall() is no cancellation point, and nothing is half done while it runs. */
    if (sleep->cancellable)
        pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type); // NOLINT(cert-pos47-c,conc*)
    const long result =
        syscall(FUTEX_CALL, word, op, expected, sleep->deadline, NULL, FUTEX_BITSET_MATCH_ANY);
    if (sleep->cancellable)
        pthread_setcanceltype(type, &type);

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
