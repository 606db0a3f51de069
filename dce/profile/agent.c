/* The library that rcv-profile preloads. It counts each wait and hands it on, to glibc or to
 * librcv-preload.so. A wake-up is futile if the thread waits again before it releases the mutex. */
#include <dlfcn.h>
#include <threads.h>

#include <rcv/pthread.h>

#include "dce/preload/kernel.h"
#include "dce/preload/next.h"
#include "dce/profile/advice.h"
#include "dce/profile/stacks.h"

#define CALLER __builtin_return_address(0)

enum { NESTED_MUTEXES = 4 };

struct wait {
    const void *mutex;
    struct profile_stack *stack;
    uint64_t began;
    bool is_c11;
};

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
    int (*dlclose)(void *);
    __typeof__(rcv_preload_wait) *preload_wait;
} next;

static void find_libc(void)
{
    dce_next_store(&next.mutex_unlock, dlsym(RTLD_NEXT, "pthread_mutex_unlock"));
    dce_next_store(&next.mtx_unlock, dlsym(RTLD_NEXT, "mtx_unlock"));
    dce_next_store(&next.cnd_wait, dlsym(RTLD_NEXT, "cnd_wait"));
    dce_next_store(&next.cnd_timedwait, dlsym(RTLD_NEXT, "cnd_timedwait"));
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

static void count(struct profile_stack *stack, enum profile_count what)
{
    if (stack)
        atomic_fetch_add_explicit(&stack->counts[what], 1, memory_order_relaxed);
}

static uint64_t now_ns(void)
{
    struct timespec now = {0};
    dce_kernel_clock(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static void count_ending(struct wait wait, enum profile_count how)
{
    if (!wait.stack)
        return;
    const uint64_t length = now_ns() - wait.began;
    atomic_fetch_add_explicit(&wait.stack->lengths[length_bucket(length)], 1, memory_order_relaxed);
    count(wait.stack, how);
    if (how == WAKEUPS && length < ADVICE_BRIEF_NS && !wait.is_c11)
        count(wait.stack, BRIEF);
}

static struct wait *woken_with(const void *mutex)
{
    for (size_t i = 0; i < NESTED_MUTEXES; i++)
        if (self.woken[i].mutex == mutex)
            return &self.woken[i];
    return NULL;
}

static struct wait arrive(const void *mutex, const void *caller)
{
    struct wait *last = woken_with(mutex);
    if (last) {
        count(last->stack, FUTILE);
        *last = (struct wait){0};
    }
    struct profile_stack *stack = profile_stack_from(caller);
    return (struct wait){.mutex = mutex, .stack = stack, .began = now_ns()};
}

static struct wait begin(const void *mutex, const void *caller)
{
    const struct wait wait = arrive(mutex, caller);
    count(wait.stack, WAITS);
    return wait;
}

static int end(struct wait wait, int err)
{
    if (err == ETIMEDOUT) {
        count_ending(wait, TIMEOUTS);
    } else if (err == 0) {
        count_ending(wait, WAKEUPS);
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
        count_ending(self.inside, WAKEUPS);
        count(self.inside.stack, FUTILE);
        self.inside.began = now_ns();
    }
    count(self.inside.stack, WAITS);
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
    struct wait wait = arrive(mutex, CALLER);
    self.inside = wait;
    self.has_slept = false;
    int err;
    pthread_cleanup_push(leave_preload, NULL);
    err = next.preload_wait(cond, mutex, pred, arg, clock, deadline);
    wait.began = self.inside.began;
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
    const struct wait wait = begin(mutex, CALLER);
    return end(wait, dce_next()->wait(cond, mutex));
}

RCV_API int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                   const struct timespec *deadline)
{
    const struct wait wait = begin(mutex, CALLER);
    return end(wait, dce_next()->timedwait(cond, mutex, deadline));
}

RCV_API int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                                   const struct timespec *deadline)
{
    const struct wait wait = begin(mutex, CALLER);
    return end(wait, dce_next()->clockwait(cond, mutex, clock, deadline));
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
    const struct wait wait = begin(mutex, CALLER);
    return end_c11(wait, next.cnd_wait(cond, mutex));
}

RCV_API int cnd_timedwait(cnd_t *cond, mtx_t *mutex, const struct timespec *deadline)
{
    need_libc();
    const struct wait wait = begin(mutex, CALLER);
    return end_c11(wait, next.cnd_timedwait(cond, mutex, deadline));
}

RCV_API int dlclose(void *library)
{
    need_libc();
    const int result = next.dlclose(library);
    profile_forget_addresses();
    return result;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
