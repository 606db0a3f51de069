/* Attributes for the other headers, and for programs built with clang -Wthread-safety:
 *
 *     static rcv_t lock = RCV_INIT;
 *     static int balance RCV_GUARDED_BY(lock);
 *     static void deposit(void *arg) RCV_REQUIRES(lock) { balance += *(int *)arg; }
 */
#ifndef RCV_ANNOTATIONS_H
#define RCV_ANNOTATIONS_H

#define RCV_API __attribute__((visibility("default")))

/* The library reads an object's storage through its own types. */
#define RCV_OPAQUE __attribute__((may_alias))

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
