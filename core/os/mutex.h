/* The program's own pthread_mutex_t. No function here changes the codes of errors.h. */
#ifndef RCV_CORE_MUTEX_H
#define RCV_CORE_MUTEX_H

#include <pthread.h>
#include <stdbool.h>

#ifndef _WIN32

#define rcv_sys_mutex_lock pthread_mutex_lock
#define rcv_sys_mutex_unlock pthread_mutex_unlock

/* Locks a mutex if it is known to be free and not robust. POSIX has no way to know the latter. */
static inline bool rcv_sys_mutex_borrow(const pthread_mutex_t *m)
{
    (void)m;
    return false;
}

#else

#include "core/os/errors.h"

/* MinGW's mutex allocates when it is first used, and makes an event when it is first contended. */
static inline int rcv_sys_mutex_call(int (*call)(pthread_mutex_t *), pthread_mutex_t *m)
{
    const struct rcv_errors saved = rcv_errors_save();
    const int err = call(m);
    rcv_errors_restore(saved);
    return err;
}

static inline int rcv_sys_mutex_lock(pthread_mutex_t *m)
{
    return rcv_sys_mutex_call(pthread_mutex_lock, m);
}

/* One that checks its owner gives EINVAL if nobody holds it. */
static inline int rcv_sys_mutex_unlock(pthread_mutex_t *m)
{
    const int err = rcv_sys_mutex_call(pthread_mutex_unlock, m);
    return err == EINVAL ? EPERM : err;
}

/* None is robust here. One that can be locked twice is recursive, and may not have been free. */
static inline bool rcv_sys_mutex_borrow(pthread_mutex_t *m)
{
    if (rcv_sys_mutex_call(pthread_mutex_trylock, m) != 0)
        return false;
    if (pthread_mutex_trylock(m) != 0)
        return true;
    rcv_sys_mutex_unlock(m);
    rcv_sys_mutex_unlock(m);
    return false;
}

#endif

#endif
