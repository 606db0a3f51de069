#include "core/os/threads.h"

#include <errno.h>
#include <stdatomic.h>

#ifdef __APPLE__

#include <stdlib.h>

#include "core/os/kept_locals.h"

/* One key ends both the hook and the locals that it lies in, so their order cannot go wrong. It is
 * never deleted, since macOS does not unload a file that has thread-locals. */
static pthread_key_t exit_key;
static bool has_exit_key;

_Thread_local struct rcv_locals *rcv_locals_found;

/* For a thread that could get no others. They last until the system frees them, without a hook. */
static _Thread_local struct rcv_locals makeshift;

/* The system goes round the keys again while any has a value. The locals stay for the first round,
 * which has every destructor of the program's that does not ask for another. To stay until the last
 * would leak those of a thread whose first call comes from a destructor. */
static void end_round(void *arg)
{
    struct rcv_locals *locals = arg;
    struct rcv_exit_hook *hook = locals->hook;
    locals->hook = NULL;
    rcv_locals_found = locals;
    if (hook)
        hook->run(hook);
    if (!locals->ending && pthread_setspecific(exit_key, locals) == 0) {
        locals->ending = true;
        return;
    }
    rcv_locals_found = NULL;
    free(locals);
}

static void make_exit_key(void)
{
    has_exit_key = pthread_key_create(&exit_key, end_round) == 0;
}

static struct rcv_locals *make_locals(void)
{
    struct rcv_locals *locals = calloc(1, sizeof *locals);
    if (locals && pthread_setspecific(exit_key, locals) == 0)
        return locals;
    free(locals);
    return &makeshift;
}

struct rcv_locals *rcv_locals_find(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const int saved = errno;
    pthread_once(&once, make_exit_key);
    struct rcv_locals *kept = has_exit_key ? pthread_getspecific(exit_key) : &makeshift;
    rcv_locals_found = kept ? kept : make_locals();
    errno = saved;
    return rcv_locals_found;
}

bool rcv_sys_call_at_thread_exit(struct rcv_exit_hook *hook)
{
    struct rcv_locals *locals = rcv_locals();
    locals->hook = hook;
    return locals != &makeshift;
}

#else

static pthread_key_t exit_key;
static atomic_bool has_exit_key; /* false while earlier constructors run */

static void run_hook(void *arg)
{
    struct rcv_exit_hook *hook = arg;
    hook->run(hook);
}

__attribute__((constructor)) static void make_exit_key(void)
{
    const bool made = pthread_key_create(&exit_key, run_hook) == 0;
    atomic_store_explicit(&has_exit_key, made, memory_order_release);
}

/* A plugin that embeds the static library takes the key's destructor with it when it is unloaded.
 */
__attribute__((destructor)) static void delete_exit_key(void)
{
    if (atomic_exchange_explicit(&has_exit_key, false, memory_order_relaxed))
        pthread_key_delete(exit_key);
}

bool rcv_sys_call_at_thread_exit(struct rcv_exit_hook *hook)
{
    const int saved = errno;
    const bool set = atomic_load_explicit(&has_exit_key, memory_order_acquire) &&
                     pthread_setspecific(exit_key, hook) == 0;
    errno = saved;
    return set;
}

#endif
