/* The program's own pthread_mutex_t. No function here changes the codes of errors.h. */
#ifndef RCV_CORE_MUTEX_H
#define RCV_CORE_MUTEX_H

#include <pthread.h>

#ifndef _WIN32

#define rcv_sys_mutex_lock pthread_mutex_lock
#define rcv_sys_mutex_unlock pthread_mutex_unlock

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

#define rcv_sys_mutex_lock(m) rcv_sys_mutex_call(pthread_mutex_lock, m)
#define rcv_sys_mutex_unlock(m) rcv_sys_mutex_call(pthread_mutex_unlock, m)

#endif

#endif
