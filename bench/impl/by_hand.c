/* Delegation written by hand, for commits in ticket order. A thread that is early leaves its entry
 * at its ticket's seat and sleeps. The thread whose turn it is commits its own entry and those that
 * follow without a gap, and wakes their threads after the unlock. */
#include <errno.h>
#include <sched.h>

#include "impl/actions.h"
#include "workloads/script.h"

enum { YIELDS = 4 };

/* All that another thread needs of it is on one cache line. */
struct early_entry {
    alignas(CACHE_LINE) struct entry entry;
    struct early_entry *next_to_wake;
    sem_t committed;
};

struct sequencer {
    pthread_mutex_t mutex;
    uint64_t turn; /* the log's length, so that an early thread need not fetch the log */
    struct early_entry *seats[];
};

static void *create(size_t threads, unsigned flags)
{
    (void)flags;
    struct sequencer *sequencer =
        allocate(1, sizeof *sequencer + threads * sizeof(struct early_entry *));
    must(pthread_mutex_init(&sequencer->mutex, NULL), "pthread_mutex_init");
    return sequencer;
}

static void destroy(void *self)
{
    must(pthread_mutex_destroy(&((struct sequencer *)self)->mutex), "pthread_mutex_destroy");
    free(self);
}

static void await_commit(sem_t *committed, unsigned yields)
{
    for (; yields; yields--) {
        if (sem_trywait(committed) == 0)
            return;
        sched_yield();
    }
    await_semaphore(committed);
}

/* Returns the early entries that it committed, the oldest first. */
static struct early_entry *commit_run(struct sequencer *sequencer, struct entry *entry,
                                      size_t threads)
{
    struct early_entry *first = NULL, **last = &first;
    for (;;) {
        append_entry(entry);
        struct early_entry **seat = &sequencer->seats[++sequencer->turn % threads];
        struct early_entry *early = *seat;
        if (!early)
            return first;
        *seat = NULL;
        *last = early;
        last = &early->next_to_wake;
        entry = &early->entry;
    }
}

INLINE void commit(struct sequencer *sequencer, struct entry *entry, size_t threads,
                   unsigned yields)
{
    struct early_entry own = {.entry = *entry};
    must(sem_init(&own.committed, 0, 0) ? errno : 0, "sem_init");
    pthread_mutex_lock(&sequencer->mutex);
    if (entry->ticket == sequencer->turn) {
        struct early_entry *early = commit_run(sequencer, entry, threads);
        pthread_mutex_unlock(&sequencer->mutex);
        for (struct early_entry *next; early; early = next) {
            next = early->next_to_wake; /* the entry is gone once its thread is woken */
            sem_post(&early->committed);
        }
    } else {
        sequencer->seats[entry->ticket % threads] = &own;
        pthread_mutex_unlock(&sequencer->mutex);
        await_commit(&own.committed, yields);
    }
    sem_destroy(&own.committed);
}

static void commit_or_sleep(void *self, struct entry *entry, size_t threads)
{
    commit(self, entry, threads, 0);
}

static void commit_or_yield(void *self, struct entry *entry, size_t threads)
{
    commit(self, entry, threads, YIELDS);
}

const struct monitor_ops hand_monitor = {create, destroy, .commit = commit_or_sleep};
const struct monitor_ops hand_yield_monitor = {create, destroy, .commit = commit_or_yield};
