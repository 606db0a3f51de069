/* A thread's error codes, which no call may change: errno, and on Windows GetLastError too. They
 * are saved round the program's actions, and round whatever else may set them. */
#ifndef RCV_CORE_ERRORS_H
#define RCV_CORE_ERRORS_H

#include <errno.h>
#include <stdbool.h>

#ifndef _WIN32

struct rcv_errors {
    int number;
};

/* `errno_at` is what &errno once was on this thread, and saves a call. */
static inline struct rcv_errors rcv_errors_save_at(const int *errno_at)
{
    return (struct rcv_errors){*errno_at};
}

static inline void rcv_errors_restore_at(int *errno_at, struct rcv_errors saved)
{
    *errno_at = saved.number;
}

/* A predicate is pure, so it leaves errno alone. */
static inline bool rcv_errors_keep_round(bool (*pred)(void *), void *arg)
{
    return pred(arg);
}

#else

/* Without <windows.h>, whose macros would reach all of the library. */
// NOLINTBEGIN(readability-redundant-declaration,readability-inconsistent-*)
__declspec(dllimport) unsigned long __stdcall GetLastError(void);
__declspec(dllimport) void __stdcall SetLastError(unsigned long code);
// NOLINTEND(readability-redundant-declaration,readability-inconsistent-*)

struct rcv_errors {
    unsigned long last;
    int number;
};

/* An earlier &errno is of no use: the C runtime frees its errno before the last exit hooks run, and
 * may keep one for each fiber. */
static inline struct rcv_errors rcv_errors_save_at(const int *errno_at)
{
    (void)errno_at;
    const unsigned long last = GetLastError();
    return (struct rcv_errors){last, errno};
}

static inline void rcv_errors_restore_at(const int *errno_at, struct rcv_errors saved)
{
    (void)errno_at;
    errno = saved.number;
    SetLastError(saved.last);
}

/* Even a pure predicate may clear this code: TlsGetValue does, and so pthread_self. */
static inline bool rcv_errors_keep_round(bool (*pred)(void *), void *arg)
{
    const unsigned long last = GetLastError();
    const bool result = pred(arg);
    SetLastError(last);
    return result;
}

#endif

static inline struct rcv_errors rcv_errors_save(void)
{
    return rcv_errors_save_at(&errno);
}

static inline void rcv_errors_restore(struct rcv_errors saved)
{
    rcv_errors_restore_at(&errno, saved);
}

#endif
