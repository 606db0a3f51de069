/* The operations of struct queue_ops as steps on a ring buffer, see step.h. It has no include
 * guard, so that C++ can include it in several namespaces. */

enum { HAS_ROOM, HAS_ITEM, RING_CONDITIONS };

/* The indices share a cache line with the lock. */
struct ring {
    uint64_t *items;
    uint32_t capacity, count, head, tail;
    struct monitor monitor;
};

struct ring_access {
    struct ring *ring;
    uint64_t item;
};

static inline PRED_RESULT has_room(PRED_ARG arg)
{
    const struct ring *ring = (const struct ring *)arg;
    return evaluated(ring->count < ring->capacity);
}

static inline PRED_RESULT has_item(PRED_ARG ring)
{
    return evaluated(((const struct ring *)ring)->count != 0);
}

INLINE uint64_t *ring_next(const struct ring *ring, uint32_t *position)
{
    uint64_t *cell = &ring->items[*position];
    *position = *position + 1 == ring->capacity ? 0 : *position + 1;
    return cell;
}

static inline void put_item(void *arg)
{
    const struct ring_access *access = (const struct ring_access *)arg;
    *ring_next(access->ring, &access->ring->tail) = access->item;
    access->ring->count++;
}

static inline void get_item(void *arg)
{
    struct ring_access *access = (struct ring_access *)arg;
    access->item = *ring_next(access->ring, &access->ring->head);
    access->ring->count--;
}

static inline void *ring_create(size_t capacity, size_t pairs, unsigned flags)
{
    (void)pairs;
    struct ring *ring = (struct ring *)allocate(1, sizeof *ring);
    ring->items = (uint64_t *)allocate(capacity, sizeof *ring->items);
    ring->capacity = (uint32_t)capacity;
    monitor_init(&ring->monitor, RING_CONDITIONS, flags);
    return ring;
}

static inline void ring_destroy(void *self)
{
    struct ring *ring = (struct ring *)self;
    monitor_destroy(&ring->monitor);
    free(ring->items);
    free(ring);
}

static inline void ring_push(void *self, size_t index, uint64_t item)
{
    (void)index;
    struct ring_access access = {(struct ring *)self, item};
    const struct step step =
        step_when(step_running(put_item, &access, BY_PREDICATE), has_room, self, HAS_ROOM);
    perform(&access.ring->monitor, step_telling(step, ONE_WAITER, HAS_ITEM));
}

static inline uint64_t ring_pop(void *self, size_t index)
{
    (void)index;
    struct ring_access access = {(struct ring *)self, 0};
    const struct step step =
        step_when(step_running(get_item, &access, BY_PREDICATE), has_item, self, HAS_ITEM);
    perform(&access.ring->monitor, step_telling(step, ONE_WAITER, HAS_ROOM));
    return access.item;
}

#define RING_OPS                                                                                   \
    {                                                                                              \
        ring_create, ring_destroy, ring_push, ring_pop                                             \
    }
