/* Counters live in static rows that a reader sums, so there is no registry to lock or to repair
 * after fork. A thread borrows a row for its life and counts without atomic additions. Its counts
 * stay for the next borrower to add to. Threads that find no row free share the last few. */
#include "core/counters.h"

#include <errno.h>
#include <pthread.h>
#include <stdalign.h>

#include "core/detector.h"
#include "core/tuning.h"

enum { OWN_ROWS = 192, SHARED_ROWS = 64 };

struct row {
    alignas(RCV_CACHE_LINE) _Atomic uint64_t cells[RCV_COUNTERS];
    atomic_bool borrowed;
};

static struct row rows[OWN_ROWS + SHARED_ROWS];
static pthread_key_t exit_key;
static atomic_bool has_exit_key; /* false while earlier constructors run */

static void share_row(struct rcv_thread *self)
{
    self->counters = rows[OWN_ROWS + self->id % SHARED_ROWS].cells;
    self->shares_counters = true;
}

/* Later thread-exit destructors may still call the library, so they get a shared row. */
static void return_row(void *row)
{
    share_row(&rcv_this_thread);
    /* Pairs with the next borrower's exchange, which continues from our last counts. */
    atomic_store_explicit(&((struct row *)row)->borrowed, false, memory_order_release);
}

__attribute__((constructor)) static void make_exit_key(void)
{
    const bool made = pthread_key_create(&exit_key, return_row) == 0;
    atomic_store_explicit(&has_exit_key, made, memory_order_release);
}

/* A plugin that embeds the static library takes return_row with it when it is unloaded. */
__attribute__((destructor)) static void delete_exit_key(void)
{
    if (atomic_exchange_explicit(&has_exit_key, false, memory_order_relaxed))
        pthread_key_delete(exit_key);
}

void rcv_counters_attach(struct rcv_thread *self)
{
    rcv_detector_atomic(&rows);
    share_row(self);
    if (!atomic_load_explicit(&has_exit_key, memory_order_acquire))
        return;
    for (size_t i = 0; i < OWN_ROWS; i++) {
        if (atomic_load_explicit(&rows[i].borrowed, memory_order_relaxed) ||
            atomic_exchange_explicit(&rows[i].borrowed, true, memory_order_acquire))
            continue;
        const int saved = errno;
        if (pthread_setspecific(exit_key, &rows[i]) == 0) {
            self->counters = rows[i].cells;
            self->shares_counters = false;
        } else {
            return_row(&rows[i]);
        }
        errno = saved;
        return;
    }
}

void rcv_count_batch(size_t size)
{
    unsigned bucket = 0;
    while (bucket + 1 < RCV_BATCH_BUCKETS && size >> (bucket + 1))
        bucket++;
    rcv_count(RCV_DELEGATED_ACTIONS, size);
    rcv_count(RCV_BATCH_SIZES + bucket, 1);
}

static uint64_t total(unsigned counter)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < OWN_ROWS + SHARED_ROWS; i++)
        sum += atomic_load_explicit(&rows[i].cells[counter], memory_order_relaxed);
    return sum;
}

void rcv_stats_read(rcv_stats_t *stats)
{
    if (!stats)
        return;
    *stats = (rcv_stats_t){
        .wakeups = total(RCV_WAKEUPS),
        .futile_wakeups = total(RCV_FUTILE_WAKEUPS),
        .sleeps = total(RCV_SLEEPS),
        .evaluations = total(RCV_EVALUATIONS),
        .delegated_actions = total(RCV_DELEGATED_ACTIONS),
    };
    for (unsigned i = 0; i < RCV_BATCH_BUCKETS; i++) {
        stats->batch_sizes[i] = total(RCV_BATCH_SIZES + i);
        stats->batches += stats->batch_sizes[i];
    }
}
