/* Attributes for the other headers, and for programs built with clang -Wthread-safety:
 *
 *     static rcv_t lock = RCV_INIT;
 *     static int balance RCV_GUARDED_BY(lock);
 *     static void deposit(void *arg) RCV_REQUIRES(lock) { balance += *(int *)arg; }
 */
#ifndef RCV_ANNOTATIONS_H
#define RCV_ANNOTATIONS_H

/* Whether the shared libraries of a process have one copy of a definition, or one each. On Windows
 * it is always one each. */
#if defined(__GNUC__) && !defined(_WIN32)
#define RCV_VISIBLE __attribute__((visibility("default")))
#define RCV_HIDDEN __attribute__((visibility("hidden")))
#else
#define RCV_VISIBLE
#define RCV_HIDDEN
#endif

/* The DLL exports only functions. They need no dllimport, so a program is compiled in the same way
 * for the DLL and for the static library. */
#ifdef RCV_BUILDS_DLL
#define RCV_API __declspec(dllexport)
#else
#define RCV_API RCV_VISIBLE
#endif

/* The library reads an object's storage through its own types. */
#if defined(__GNUC__) || defined(__clang__)
#define RCV_OPAQUE __attribute__((may_alias))
#else
#define RCV_OPAQUE
#endif

#ifdef __clang__
#define RCV_THREAD_SAFETY(attribute) __attribute__((attribute))
#else
#define RCV_THREAD_SAFETY(attribute)
#endif

#define RCV_CAPABILITY RCV_THREAD_SAFETY(capability("mutex"))
#define RCV_GUARDED_BY(r) RCV_THREAD_SAFETY(guarded_by(r))
#define RCV_REQUIRES(r) RCV_THREAD_SAFETY(requires_capability(r))
#define RCV_EXCLUDES(r) RCV_THREAD_SAFETY(locks_excluded(r))
#define RCV_ACQUIRES(r) RCV_THREAD_SAFETY(acquire_capability(r))
#define RCV_TRY_ACQUIRES(r) RCV_THREAD_SAFETY(try_acquire_capability(0, r))
#define RCV_RELEASES(r) RCV_THREAD_SAFETY(release_capability(r))
#define RCV_REQUIRES_SHARED(r) RCV_THREAD_SAFETY(requires_shared_capability(r))
#define RCV_ACQUIRES_SHARED(r) RCV_THREAD_SAFETY(acquire_shared_capability(r))
#define RCV_TRY_ACQUIRES_SHARED(r) RCV_THREAD_SAFETY(try_acquire_shared_capability(0, r))
#define RCV_RELEASES_SHARED(r) RCV_THREAD_SAFETY(release_shared_capability(r))
#define RCV_NO_ANALYSIS RCV_THREAD_SAFETY(no_thread_safety_analysis)

#endif
