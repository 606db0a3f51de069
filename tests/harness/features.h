/* What a system may lack. Tests ask for these, and never which system they are on. Each HAS_ macro
 * is 0 or 1, and its NO_ macro is the reason that a skipped test gives. */
#ifndef RCV_TESTS_FEATURES_H
#define RCV_TESTS_FEATURES_H

#include <limits.h> /* for __GLIBC__ */

#ifdef _WIN32
#define HAS_CANCELLATION 0
#define HAS_FORK 0
#define HAS_QUEUE_FD 0
#define HAS_SIGNALS 0
#else
#define HAS_CANCELLATION 1
#define HAS_FORK 1
#define HAS_QUEUE_FD 1
#define HAS_SIGNALS 1
#endif

#if defined(_WIN32) || defined(__APPLE__)
#define HAS_INTERPOSITION 0
#define HAS_ROBUST_MUTEXES 0
#define HAS_UNWINDING_CANCELLATION 0
#else
#define HAS_INTERPOSITION 1
#define HAS_ROBUST_MUTEXES 1
#define HAS_UNWINDING_CANCELLATION 1
#endif

#ifdef __linux__
#define HAS_EPOLL 1
#define HAS_SECCOMP 1
#else
#define HAS_EPOLL 0
#define HAS_SECCOMP 0
#endif

/* What dce_notify_one can learn of a mutex: whether the caller holds it, and whether it is free. */
#ifdef __GLIBC__
#define HAS_MUTEX_OWNERS 1
#else
#define HAS_MUTEX_OWNERS 0
#endif
#if defined(__GLIBC__) || defined(_WIN32)
#define HAS_MUTEX_LOANS 1
#else
#define HAS_MUTEX_LOANS 0
#endif

#if defined(__linux__) || defined(_WIN32)
#define HAS_RESIDENT_SIZE 1
#define HAS_THREAD_IDS 1
#else
#define HAS_RESIDENT_SIZE 0
#define HAS_THREAD_IDS 0
#endif

#define NO_CANCELLATION "this system has no thread cancellation"
#define NO_EPOLL "this system has no epoll"
#define NO_FORK "this system has no fork"
#define NO_INTERPOSITION "no library can stand in front of libc's functions on this system"
#define NO_MUTEX_LOANS "a notifier cannot borrow a free mutex on this system"
#define NO_MUTEX_OWNERS "a mutex does not show its owner on this system"
#define NO_QUEUE_FD "a queue has no descriptor on this system"
#define NO_RESIDENT_SIZE "this system does not tell how much memory is resident"
#define NO_ROBUST_MUTEXES "this system has no robust mutexes"
#define NO_SECCOMP "this system has no seccomp filters"
#define NO_SIGNALS "this system sends no signals to threads"
#define NO_THREAD_IDS "dumps do not show this system's own thread ids"
#define NO_UNWINDING_CANCELLATION "no thread cancellation runs destructors on this system"

#endif
