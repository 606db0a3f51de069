#include "impl/actions.h"

/* The heap is full before, and has one entry less afterwards. */
static uint64_t pop(uint64_t *keys)
{
    const size_t count = HEAP_ENTRIES - 1;
    const uint64_t least = keys[0], last = keys[count];
    size_t hole = 0;
    for (size_t child = 1; child < count; child = 2 * hole + 1) {
        child += child + 1 < count && keys[child + 1] < keys[child];
        if (last <= keys[child])
            break;
        keys[hole] = keys[child];
        hole = child;
    }
    keys[hole] = last;
    return least;
}

static void push(uint64_t *keys, uint64_t key)
{
    size_t hole = HEAP_ENTRIES - 1;
    for (; hole > 0 && key < keys[(hole - 1) / 2]; hole = (hole - 1) / 2)
        keys[hole] = keys[(hole - 1) / 2];
    keys[hole] = key;
}

void requeue_least(void *arg)
{
    const struct requeue *request = arg;
    struct binary_heap *heap = request->heap;
    push(heap->keys, pop(heap->keys) + request->increment);
    bump(&heap->requeues, 1);
}
