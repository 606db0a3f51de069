/* The seam to the operating system: parking, the clock and the scheduler. The schedule explorer
 * links its own versions. No function here changes errno. */
#ifndef RCV_CORE_SYS_H
#define RCV_CORE_SYS_H

#include <stdatomic.h>
#include <stdint.h>

#include <rcv/common.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

/* See semaphore.h, which needs sem_clockwait. The pthread back end sleeps in libc already. */
#if defined(RCV_USE_FUTEX) && defined(__GLIBC__) && !defined(RCV_EXPLORED)
#if __GLIBC_PREREQ(2, 30)
#define RCV_SLEEPS_IN_SEM_T
#endif
#endif

/* Whether the back end has rcv_sys_wake_seats. The explorer and the simulation have it. */
#if defined(RCV_USE_FUTEX) || defined(RCV_EXPLORED)
#define RCV_HAS_SEATS 1
#else
#define RCV_HAS_SEATS 0
#endif

#define RCV_COLD __attribute__((cold, noinline))
#define RCV_NOINLINE __attribute__((noinline))
#define RCV_INLINE static inline __attribute__((always_inline))
#define RCV_RARELY(condition) __builtin_expect(!!(condition), 0)
#define RCV_NS_PER_SECOND 1000000000

/* gcc takes "printf" to mean the formats of Microsoft's old runtime, and the library has C99's. */
#if defined(_WIN32) && !defined(__clang__)
#define RCV_PRINTF(text, first) __attribute__((format(gnu_printf, text, first)))
#else
#define RCV_PRINTF(text, first) __attribute__((format(printf, text, first)))
#endif

/* glibc keeps static TLS in reserve for dlopen, so the fast model is safe for a few bytes that are
 * loaded once. In librcv.a it would put all of a plugin's thread-locals there, at every reload; in
 * a program, the linker makes the general model fast. With the fast one, gcc 12's sanitizers report
 * a null pointer once the linker has relaxed the access. */
#if defined(__GLIBC__) && !defined(RCV_EMBEDDABLE) && !defined(__SANITIZE_ADDRESS__)
#define RCV_TLS_MODEL __attribute__((tls_model("initial-exec")))
#else
#define RCV_TLS_MODEL
#endif

struct rcv_sleep {
    const struct timespec *deadline; /* NULL for none */
    rcv_clock_t clock;
    bool cancellable; /* pthread_cancel may unwind from the sleep */
    uint32_t seat;    /* one bit, or 0. Only a sleep without a deadline may have one. */
};

/* Sleeps while *word is `expected`. Returns true if the deadline passed. It may return for no
 * reason, and orders no memory. A cancellable sleep goes through semaphore.h instead. */
bool rcv_sys_wait(_Atomic uint32_t *word, uint32_t expected, const struct rcv_sleep *sleep);

/* Wakes a thread that sleeps on `word`. Never reads the word, which may be unmapped by now. */
void rcv_sys_wake(_Atomic uint32_t *word);

/* Wakes each thread that sleeps on `word` with one of these seats. No two have the same. */
void rcv_sys_wake_seats(_Atomic uint32_t *word, uint32_t seats);

struct timespec rcv_sys_time(rcv_clock_t clock);
void rcv_sys_yield(void);

/* False if the calling thread has a real-time scheduling policy. */
bool rcv_sys_is_time_shared(void);

/* True if the calling thread is known to be confined to one CPU. */
bool rcv_sys_has_one_core(void);

/* Lets the system have the whole pages inside a block whose contents are dead. */
void rcv_sys_discard_pages(void *block, size_t size);

/* Not 0, below 2^30, and unique among live threads. On Linux and Windows, the system's id. */
uint32_t rcv_sys_thread_id(void);

#ifndef _WIN32
static inline clockid_t rcv_sys_clock_id(rcv_clock_t clock)
{
    return clock == RCV_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
}
#endif

static inline uint64_t rcv_sys_now_ns(void)
{
    const struct timespec now = rcv_sys_time(RCV_CLOCK_MONOTONIC);
    return (uint64_t)now.tv_sec * RCV_NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

static inline struct timespec rcv_sys_timespec(uint64_t ns)
{
    return (struct timespec){.tv_sec = (time_t)(ns / RCV_NS_PER_SECOND),
                             .tv_nsec = (long)(ns % RCV_NS_PER_SECOND)};
}

static inline bool rcv_sys_is_before(const struct timespec *a, const struct timespec *b)
{
    return a->tv_sec != b->tv_sec ? a->tv_sec < b->tv_sec : a->tv_nsec < b->tv_nsec;
}

/* Goes before a cancellable sleep. A cancellation leaves the red zones of the frames that it skips,
 * and AddressSanitizer trips over them. */
static inline void rcv_sys_may_unwind(void)
{
#ifdef __SANITIZE_ADDRESS__
    __asan_handle_no_return();
#endif
}

/* Any address will do. Compilers ask x86 for a line to read unless they know the processor, and
 * every x86-64 one at least ignores this instruction. */
static inline void rcv_sys_prefetch_to_write(uintptr_t address)
{
#if defined(__x86_64__) && !defined(RCV_SIMULATED) /* the simulation sees only built-ins */
    __asm__("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch((const void *)address, 1); // NOLINT(performance-no-int-to-ptr)
#endif
}

static inline void rcv_sys_pause(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

#endif
