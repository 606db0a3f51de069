/* The hold model of a priority queue: each action pops the least key of a shared binary heap, and
 * pushes it back larger by a random amount. Where it reads next depends on what it has read. */
#include "workloads/contend.h"

/* The keys start as far apart as the increments keep them. */
#define KEY_SPACING (UINT32_MAX / HEAP_ENTRIES)

static uint64_t initial_key(size_t index)
{
    return (uint64_t)index * KEY_SPACING;
}

static void set_up(struct run *run)
{
    set_up_monitor(run, 0, run->what.threads, sizeof(struct binary_heap));
    struct binary_heap *heap = run->state;
    for (size_t i = 0; i < HEAP_ENTRIES; i++)
        heap->keys[i] = initial_key(i);
}

INLINE uint64_t requeue(const struct monitor_ops *ops, void *monitor, void *heap, uint64_t random)
{
    const uint64_t increment = random >> 32;
    ops->requeue(monitor, heap, increment);
    return increment;
}

static void drive(struct worker *self)
{
    contend(self, requeue);
}

static uint64_t completed(const struct run *run)
{
    const struct binary_heap *heap = run->state;
    return peek(&heap->requeues);
}

static void tear_down(const struct run *run, struct totals sent)
{
    const struct binary_heap *heap = run->state;
    uint64_t growth = 0;
    for (size_t i = 0; i < HEAP_ENTRIES; i++) {
        if (i > 0 && heap->keys[i] < heap->keys[(i - 1) / 2])
            fail(EXIT_FAILURE, "the heap is out of order");
        growth += heap->keys[i] - initial_key(i);
    }
    check_totals(sent, (struct totals){completed(run), growth});
    tear_down_monitor(run, sent);
}

const struct script heap_script = {
    set_up, NULL, drive, NULL, tear_down, completed, CONTEND_SAMPLE_GAP};
