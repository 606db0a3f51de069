/* What the system does to a thread from outside: it cancels it, forks it and ends it. No function
 * here changes errno. */
#ifndef RCV_CORE_THREADS_H
#define RCV_CORE_THREADS_H

#include <pthread.h>
#include <stdbool.h>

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

struct rcv_exit_hook {
    void (*run)(struct rcv_exit_hook *hook);
};

/* Has the calling thread run `hook` when it ends. A thread has one hook. False if it cannot. */
bool rcv_sys_call_at_thread_exit(struct rcv_exit_hook *hook);

#endif
