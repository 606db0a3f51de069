#include "core/os/threads.h"

#include <errno.h>
#include <stdatomic.h>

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
