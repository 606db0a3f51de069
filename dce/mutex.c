#include "dce/mutex.h"

#include "core/os/detector.h"
#include "core/os/mutex.h"
#include "core/os/sys.h"
#include "core/park/thread.h"

#if defined(__GLIBC__) && defined(__linux__)

#include <unistd.h>

/* The low bits of `__kind` are the type. The rest mark robust, priority, shared or elided mutexes,
 * some of which do not record their owner. */
enum { TYPE_BITS = 3, NEVER_ELIDED = 512 };

/* Other threads write these fields as they lock. */
static int peek(const int *field)
{
    rcv_detector_atomic(field);
    return __atomic_load_n(field, __ATOMIC_RELAXED);
}

static bool is_ordinary(const pthread_mutex_t *m)
{
    return (peek(&m->__data.__kind) & ~(TYPE_BITS | NEVER_ELIDED)) == 0;
}

static pid_t first_process; /* 0 while earlier constructors run */

__attribute__((constructor)) static void note_process(void)
{
    first_process = getpid();
}

/* _Fork runs no handlers, so only the process id shows it. */
static bool is_forked(void)
{
    return rcv_thread_forked() || (first_process && first_process != getpid());
}

/* Asks glibc, since the id that the library keeps is still the parent's after _Fork. */
bool dce_mutex_is_mine(const pthread_mutex_t *m)
{
    return peek(&m->__data.__owner) == (int)rcv_sys_thread_id();
}

bool dce_mutex_is_not_mine(const pthread_mutex_t *m)
{
    if (dce_mutex_is_mine(m) || !is_ordinary(m))
        return false;
    return peek(&m->__data.__owner) == 0 || !is_forked();
}

bool dce_mutex_is_nested(const pthread_mutex_t *m)
{
    return (peek(&m->__data.__kind) & TYPE_BITS) == PTHREAD_MUTEX_RECURSIVE &&
           dce_mutex_is_mine(m) && peek((const int *)&m->__data.__count) > 1;
}

bool dce_mutex_borrow(pthread_mutex_t *m)
{
    return is_ordinary(m) && pthread_mutex_trylock(m) == 0;
}

#else

bool dce_mutex_is_mine(const pthread_mutex_t *m)
{
    (void)m;
    return false;
}

bool dce_mutex_is_not_mine(const pthread_mutex_t *m)
{
    (void)m;
    return false;
}

bool dce_mutex_is_nested(const pthread_mutex_t *m)
{
    (void)m;
    return false;
}

bool dce_mutex_borrow(pthread_mutex_t *m)
{
    return rcv_sys_mutex_borrow(m);
}

#endif
