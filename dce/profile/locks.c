#include "dce/profile/locks.h"

#include <dlfcn.h>
#include <threads.h>

#include "core/os/sys.h"
#include "dce/preload/next.h"
#include "dce/profile/stacks.h"
#include "dce/profile/tally.h"

struct attempt {
    struct profile_stack *stack; /* NULL unless it is contended */
    uint64_t began;
};

static _Thread_local const void *ignored __attribute__((tls_model("initial-exec")));

static struct {
    __typeof__(pthread_mutex_lock) *lock;
    __typeof__(pthread_mutex_timedlock) *timedlock;
    __typeof__(pthread_mutex_clocklock) *clocklock;
    __typeof__(mtx_lock) *c11_lock;
    __typeof__(mtx_timedlock) *c11_timedlock;
} next;

static void find_next(void)
{
    dce_next_store(&next.lock, dlsym(RTLD_NEXT, "pthread_mutex_lock"));
    dce_next_store(&next.timedlock, dlsym(RTLD_NEXT, "pthread_mutex_timedlock"));
    dce_next_store(&next.clocklock, dlsym(RTLD_NEXT, "pthread_mutex_clocklock"));
    dce_next_store(&next.c11_lock, dlsym(RTLD_NEXT, "mtx_lock"));
    dce_next_store(&next.c11_timedlock, dlsym(RTLD_NEXT, "mtx_timedlock"));
}

/* A later search could wait for the loader's lock while the program holds a mutex. */
__attribute__((constructor)) static void need_next(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_next);
}

void profile_locks_ignore(const void *mutex)
{
    ignored = mutex;
}

/* Only looks, since a trylock would change what a checker of the lock order sees. The stack is
 * unwound before the lock, so that measuring does not lengthen the hold. In glibc an mtx_t is a
 * pthread_mutex_t. */
static inline struct attempt begin(const void *mutex, const void *caller)
{
    need_next();
    const int owner =
        __atomic_load_n(&((const pthread_mutex_t *)mutex)->__data.__owner, __ATOMIC_RELAXED);
    if (!owner || mutex == ignored || owner == (int)rcv_sys_thread_id())
        return (struct attempt){0};
    struct profile_stack *stack = profile_stack_from(caller, ON_MUTEX);
    tally(stack, WAITS, 1);
    return (struct attempt){stack, tally_now()};
}

static inline int end(struct attempt attempt, int result)
{
    if (attempt.stack)
        tally(attempt.stack, BLOCKED_NS, tally_length(attempt.stack, attempt.began));
    return result;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved

RCV_API int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    const struct attempt attempt = begin(mutex, CALLER);
    return end(attempt, next.lock(mutex));
}

RCV_API int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *deadline)
{
    const struct attempt attempt = begin(mutex, CALLER);
    return end(attempt, next.timedlock(mutex, deadline));
}

RCV_API int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock,
                                    const struct timespec *deadline)
{
    const struct attempt attempt = begin(mutex, CALLER);
    return end(attempt, next.clocklock(mutex, clock, deadline));
}

RCV_API int mtx_lock(mtx_t *mutex)
{
    const struct attempt attempt = begin(mutex, CALLER);
    return end(attempt, next.c11_lock(mutex));
}

RCV_API int mtx_timedlock(mtx_t *mutex, const struct timespec *deadline)
{
    const struct attempt attempt = begin(mutex, CALLER);
    return end(attempt, next.c11_timedlock(mutex, deadline));
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
