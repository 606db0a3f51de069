/* What the system does to a thread from outside: it cancels it, forks it and ends it. No function
 * here changes errno. */
#ifndef RCV_CORE_THREADS_H
#define RCV_CORE_THREADS_H

#include <stdbool.h>

#ifndef _WIN32

#include <pthread.h>

/* Puts off the thread's cancellation until rcv_sys_unshield gets the result. */
static inline int rcv_sys_shield(void)
{
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    return state;
}

static inline void rcv_sys_unshield(int state)
{
    pthread_setcancelstate(state, &state);
}

static inline void rcv_sys_test_cancel(void)
{
    pthread_testcancel();
}

/* A pair in one block. `handler(arg)` runs if the thread is cancelled between them, or if `run`. */
#define RCV_CLEANUP_PUSH(handler, arg) pthread_cleanup_push(handler, arg)
#define RCV_CLEANUP_POP(run) pthread_cleanup_pop(run)

/* For a constructor, so that `handler` comes before any of the program's. */
static inline void rcv_sys_call_in_forked_child(void (*handler)(void))
{
    pthread_atfork(NULL, NULL, handler);
}

#else /* which neither cancels nor forks */

static inline int rcv_sys_shield(void)
{
    return 0;
}

static inline void rcv_sys_unshield(int state)
{
    (void)state;
}

static inline void rcv_sys_test_cancel(void) {}

// clang-format off
#define RCV_CLEANUP_PUSH(handler, arg)                                                             \
    do {                                                                                           \
        void (*const rcv_cleanup)(void *) = (handler);                                             \
        void *const rcv_cleanup_arg = (arg)
#define RCV_CLEANUP_POP(run)                                                                       \
        if (run)                                                                                   \
            rcv_cleanup(rcv_cleanup_arg);                                                          \
    } while (0)
// clang-format on

static inline void rcv_sys_call_in_forked_child(void (*handler)(void))
{
    (void)handler;
}

#endif

struct rcv_exit_hook {
    void (*run)(struct rcv_exit_hook *hook);
};

/* Has the calling thread run `hook` when it ends. A thread has one hook. False if it cannot. */
bool rcv_sys_call_at_thread_exit(struct rcv_exit_hook *hook);

#endif
