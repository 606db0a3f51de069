#include "core/park/thread.h"

#include <errno.h>
#include <pthread.h>

_Thread_local struct rcv_thread rcv_this_thread RCV_TLS_MODEL;

static bool forked; /* written only while the process has one thread */

static pthread_key_t exit_key;
static atomic_bool has_exit_key; /* false while earlier constructors run */

static void share_counters(struct rcv_thread *self)
{
    self->counters = rcv_counters_shared(self->id);
    self->shares_counters = true;
}

/* Later thread-exit destructors may still call the library, so they get a shared row. */
static void give_counters_back(void *row)
{
    share_counters(&rcv_this_thread);
    rcv_counters_give_back(row);
}

__attribute__((constructor)) static void make_exit_key(void)
{
    const bool made = pthread_key_create(&exit_key, give_counters_back) == 0;
    atomic_store_explicit(&has_exit_key, made, memory_order_release);
}

/* A plugin that embeds the static library takes the key's destructor with it when it is unloaded.
 */
__attribute__((destructor)) static void delete_exit_key(void)
{
    if (atomic_exchange_explicit(&has_exit_key, false, memory_order_relaxed))
        pthread_key_delete(exit_key);
}

static void attach_counters(struct rcv_thread *self)
{
    share_counters(self);
    _Atomic uint64_t *row =
        atomic_load_explicit(&has_exit_key, memory_order_acquire) ? rcv_counters_borrow() : NULL;
    if (!row)
        return;
    const int saved = errno;
    if (pthread_setspecific(exit_key, row) == 0) {
        self->counters = row;
        self->shares_counters = false;
    } else {
        rcv_counters_give_back(row);
    }
    errno = saved;
}

void rcv_count_batch(size_t size)
{
    unsigned bucket = 0;
    while (bucket + 1 < RCV_BATCH_BUCKETS && size >> (bucket + 1))
        bucket++;
    rcv_count(RCV_DELEGATED_ACTIONS, size);
    rcv_count(RCV_BATCH_SIZES + bucket, 1);
}

void rcv_thread_start(void)
{
    struct rcv_thread *self = &rcv_this_thread;
    self->id = rcv_sys_thread_id();
    self->random = self->id * 2654435761U; /* odd, so the product is not 0 */
    self->errno_at = &errno;
    if (!self->counters)
        attach_counters(self);
}

bool rcv_thread_forked(void)
{
    return forked;
}

/* The old id belongs to the parent, and could be issued again once that thread ends. */
static void forget_id(void)
{
    rcv_this_thread.id = 0;
    forked = true;
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, forget_id);
}
