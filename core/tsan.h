/* Tells a program's ThreadSanitizer about the orderings that it cannot see in an uninstrumented
 * library. An instrumented build says nothing, so that its own memory orders are what is checked.
 */
#ifndef RCV_CORE_TSAN_H
#define RCV_CORE_TSAN_H

#include <stdbool.h>

#if defined(__SANITIZE_THREAD__)
#define RCV_INSTRUMENTED
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define RCV_INSTRUMENTED
#endif
#endif

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): the sanitizer's own names
__attribute__((weak, visibility("default"))) void __tsan_acquire(const void *address);
__attribute__((weak, visibility("default"))) void __tsan_release(const void *address);
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)

static inline bool rcv_tsan_running(void)
{
    return __builtin_expect(__tsan_acquire != 0, 0);
}

/* Goes after an acquire operation on `address`. */
static inline void rcv_tsan_acquired(const void *address)
{
#ifndef RCV_INSTRUMENTED
    if (rcv_tsan_running())
        __tsan_acquire(address);
#endif
    (void)address;
}

/* Goes before a release operation on `address`. */
static inline void rcv_tsan_releasing(const void *address)
{
#ifndef RCV_INSTRUMENTED
    if (rcv_tsan_running())
        __tsan_release(address);
#endif
    (void)address;
}

#endif
