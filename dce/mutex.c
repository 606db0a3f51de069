#include "dce/mutex.h"

#include "core/os/detector.h"
#include "core/park/thread.h"

#if defined(__GLIBC__) && defined(__linux__)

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

bool dce_mutex_is_mine(const pthread_mutex_t *m)
{
    return peek(&m->__data.__owner) == (int)rcv_self()->id;
}

bool dce_mutex_is_not_mine(const pthread_mutex_t *m)
{
    if (dce_mutex_is_mine(m) || !is_ordinary(m))
        return false;
    return !rcv_thread_forked() || peek(&m->__data.__owner) == 0;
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
    (void)m;
    return false;
}

#endif
