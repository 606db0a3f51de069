/* The library that rcv-profile preloads. It counts each wait and hands it on, to glibc or to
 * librcv-preload.so. A wake-up is futile if the thread waits again before it releases the mutex. */
#include <dlfcn.h>
#include <threads.h>

#include <rcv/pthread.h>

#include "dce/preload/kernel.h"
#include "dce/preload/next.h"
#include "dce/profile/advice.h"
#include "dce/profile/locks.h"
#include "dce/profile/stacks.h"
#include "dce/profile/tally.h"

enum { NESTED_MUTEXES = 4, BROADCAST_SLOTS = 4093 };

struct wait {
    const void *cond, *mutex;
    struct profile_stack *stack;
    uint64_t began;
    uint32_t broadcasts; /* on `cond`, when it began */
    bool is_c11, by_broadcast;
};

/* Counted by the condvar's address. Two that share a slot can only overstate FUTILE_BROADCAST. */
static _Atomic uint32_t broadcasts[BROADCAST_SLOTS];

static _Thread_local struct {
    struct wait woken[NESTED_MUTEXES]; /* wake-ups whose mutex has not been released since */
    struct wait inside;                /* the predicate wait that the preload is running */
    bool has_slept;                    /* in that wait */
} self __attribute__((tls_model("initial-exec")));

static struct {
    int (*mutex_unlock)(pthread_mutex_t *);
    int (*mtx_unlock)(mtx_t *);
    int (*cnd_wait)(cnd_t *, mtx_t *);
    int (*cnd_timedwait)(cnd_t *, mtx_t *, const struct timespec *);
    int (*cnd_broadcast)(cnd_t *);
    int (*dlclose)(void *);
    __typeof__(rcv_preload_wait) *preload_wait;
} next;

static void find_libc(void)
{
    dce_next_store(&next.mutex_unlock, dlsym(RTLD_NEXT, "pthread_mutex_unlock"));
    dce_next_store(&next.mtx_unlock, dlsym(RTLD_NEXT, "mtx_unlock"));
    dce_next_store(&next.cnd_wait, dlsym(RTLD_NEXT, "cnd_wait"));
    dce_next_store(&next.cnd_timedwait, dlsym(RTLD_NEXT, "cnd_timedwait"));
    dce_next_store(&next.cnd_broadcast, dlsym(RTLD_NEXT, "cnd_broadcast"));
    dce_next_store(&next.dlclose, dlsym(RTLD_NEXT, "dlclose"));
}

static void need_libc(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_libc);
}

/* Apart from find_libc, since a failed search allocates, and an allocator unlocks mutexes. */
static void find_preload(void)
{
    const int saved = errno;
    dce_next_store(&next.preload_wait, dlsym(RTLD_NEXT, "rcv_preload_wait"));
    dlerror(); /* the program must not find our failure there */
    errno = saved;
}

static void need_preload(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_preload);
}

/* A later search could wait for the loader's lock while the program holds a mutex. */
__attribute__((constructor)) static void start(void)
{
    need_libc();
    need_preload();
    dce_next();
    dce_kernel_find();
    profile_attach();
    if (next.preload_wait)
        profile_note_preload();
}

static _Atomic uint32_t *broadcasts_on(const void *cond)
{
    return &broadcasts[(uintptr_t)cond / sizeof(void *) % BROADCAST_SLOTS];
}

static void start_sleep(struct wait *wait)
{
    wait->broadcasts = atomic_load_explicit(broadcasts_on(wait->cond), memory_order_relaxed);
    wait->began = tally_now();
}

static void end_sleep(struct wait *wait, enum profile_count how)
{
    const uint64_t length = tally_length(wait->stack, wait->began);
    tally(wait->stack, how, 1);
    if (how == WAKEUPS && length < ADVICE_BRIEF_NS && !wait->is_c11)
        tally(wait->stack, BRIEF, 1);
    wait->by_broadcast =
        wait->broadcasts != atomic_load_explicit(broadcasts_on(wait->cond), memory_order_relaxed);
}

static void count_futile(const struct wait *wait)
{
    tally(wait->stack, FUTILE, 1);
    if (wait->by_broadcast)
        tally(wait->stack, FUTILE_BROADCAST, 1);
}

static struct wait *woken_with(const void *mutex)
{
    for (size_t i = 0; i < NESTED_MUTEXES; i++)
        if (self.woken[i].mutex == mutex)
            return &self.woken[i];
    return NULL;
}

static struct wait arrive(const void *cond, const void *mutex, const void *caller)
{
    struct wait *last = woken_with(mutex);
    if (last) {
        count_futile(last);
        *last = (struct wait){0};
    }
    struct wait wait = {
        .cond = cond, .mutex = mutex, .stack = profile_stack_from(caller, ON_CONDVAR)};
    profile_locks_ignore(mutex);
    start_sleep(&wait);
    return wait;
}

static struct wait begin(const void *cond, const void *mutex, const void *caller)
{
    const struct wait wait = arrive(cond, mutex, caller);
    tally(wait.stack, WAITS, 1);
    return wait;
}

static int end(struct wait wait, int err)
{
    profile_locks_ignore(NULL);
    if (err == ETIMEDOUT) {
        end_sleep(&wait, TIMEOUTS);
    } else if (err == 0) {
        end_sleep(&wait, WAKEUPS);
        struct wait *unused = woken_with(NULL);
        *(unused ? unused : self.woken) = wait;
    }
    return err;
}

static int end_c11(struct wait wait, int result)
{
    wait.is_c11 = true;
    end(wait, result == thrd_success ? 0 : result == thrd_timedout ? ETIMEDOUT : EINVAL);
    return result;
}

/* In glibc an mtx_t is a pthread_mutex_t. The inner unlock of a recursive one releases nothing. */
static void note_unlock(const void *mutex)
{
    struct wait *last = woken_with(mutex);
    if (last && ((const pthread_mutex_t *)mutex)->__data.__count <= 1)
        *last = (struct wait){0};
}

/* The preload unlocks once for each sleep of a predicate wait, which shows the futile wake-ups that
 * it does not return for. */
static void note_inner_sleep(void)
{
    if (self.has_slept) {
        end_sleep(&self.inside, WAKEUPS);
        count_futile(&self.inside);
        start_sleep(&self.inside);
    }
    tally(self.inside.stack, WAITS, 1);
    self.has_slept = true;
}

static void leave_preload(void *unused)
{
    (void)unused;
    self.inside = (struct wait){0};
}

int rcv_preload_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, rcv_pred_fn pred, void *arg,
                     const int *clock, const struct timespec *deadline)
{
    need_preload();
    if (!next.preload_wait)
        return ENOSYS;
    struct wait wait = arrive(cond, mutex, CALLER);
    self.inside = wait;
    self.has_slept = false;
    int err;
    pthread_cleanup_push(leave_preload, NULL);
    err = next.preload_wait(cond, mutex, pred, arg, clock, deadline);
    wait = self.inside;
    pthread_cleanup_pop(1);
    return end(wait, err);
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved

RCV_API int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    need_libc();
    if (mutex == self.inside.mutex)
        note_inner_sleep();
    else
        note_unlock(mutex);
    return next.mutex_unlock(mutex);
}

RCV_API int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    const struct wait wait = begin(cond, mutex, CALLER);
    return end(wait, dce_next()->wait(cond, mutex));
}

RCV_API int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                   const struct timespec *deadline)
{
    const struct wait wait = begin(cond, mutex, CALLER);
    return end(wait, dce_next()->timedwait(cond, mutex, deadline));
}

RCV_API int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                                   const struct timespec *deadline)
{
    const struct wait wait = begin(cond, mutex, CALLER);
    return end(wait, dce_next()->clockwait(cond, mutex, clock, deadline));
}

RCV_API int pthread_cond_broadcast(pthread_cond_t *cond)
{
    atomic_fetch_add_explicit(broadcasts_on(cond), 1, memory_order_relaxed);
    return dce_next()->broadcast(cond);
}

RCV_API int mtx_unlock(mtx_t *mutex)
{
    need_libc();
    note_unlock(mutex);
    return next.mtx_unlock(mutex);
}

RCV_API int cnd_wait(cnd_t *cond, mtx_t *mutex)
{
    need_libc();
    const struct wait wait = begin(cond, mutex, CALLER);
    return end_c11(wait, next.cnd_wait(cond, mutex));
}

RCV_API int cnd_timedwait(cnd_t *cond, mtx_t *mutex, const struct timespec *deadline)
{
    need_libc();
    const struct wait wait = begin(cond, mutex, CALLER);
    return end_c11(wait, next.cnd_timedwait(cond, mutex, deadline));
}

RCV_API int cnd_broadcast(cnd_t *cond)
{
    need_libc();
    atomic_fetch_add_explicit(broadcasts_on(cond), 1, memory_order_relaxed);
    return next.cnd_broadcast(cond);
}

RCV_API int dlclose(void *library)
{
    need_libc();
    const int result = next.dlclose(library);
    profile_forget_addresses();
    return result;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
