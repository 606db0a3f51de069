/* The operations of struct queue_forms as steps on a ring buffer, see step.h. It has no include
 * guard, so that C++ can include it in several namespaces. */

enum { HAS_ROOM, HAS_ITEM, RING_CONDITIONS };

/* The indices share a cache line with the lock. */
struct ring {
    void *items;
    uint32_t capacity, count, head, tail;
    struct monitor monitor;
};

struct ring_access {
    struct ring *ring;
    uint64_t item;
};

struct wide_access {
    struct ring *ring;
    struct wide_item item;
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

INLINE void *ring_next(const struct ring *ring, uint32_t *position, size_t size)
{
    void *cell = (char *)ring->items + *position * size;
    *position = *position + 1 == ring->capacity ? 0 : *position + 1;
    return cell;
}

/* Assignments, since a memcpy could alias the ring's fields and make the compiler reload them. */
static inline void put_item(void *arg)
{
    const struct ring_access *access = (const struct ring_access *)arg;
    *(uint64_t *)ring_next(access->ring, &access->ring->tail, NARROW_BYTES) = access->item;
    access->ring->count++;
}

static inline void get_item(void *arg)
{
    struct ring_access *access = (struct ring_access *)arg;
    access->item = *(uint64_t *)ring_next(access->ring, &access->ring->head, NARROW_BYTES);
    access->ring->count--;
}

static inline void put_wide(void *arg)
{
    const struct wide_access *access = (const struct wide_access *)arg;
    *(struct wide_item *)ring_next(access->ring, &access->ring->tail, WIDE_BYTES) = access->item;
    access->ring->count++;
}

static inline void get_wide(void *arg)
{
    struct wide_access *access = (struct wide_access *)arg;
    access->item = *(struct wide_item *)ring_next(access->ring, &access->ring->head, WIDE_BYTES);
    access->ring->count--;
}

static inline void *ring_of(size_t capacity, size_t item_size, unsigned flags)
{
    struct ring *ring = (struct ring *)allocate(1, sizeof *ring);
    ring->items = allocate(capacity, item_size);
    ring->capacity = (uint32_t)capacity;
    monitor_init(&ring->monitor, RING_CONDITIONS, flags);
    return ring;
}

static inline void *ring_create(size_t capacity, size_t pairs, unsigned flags)
{
    (void)pairs;
    return ring_of(capacity, NARROW_BYTES, flags);
}

static inline void *ring_create_wide(size_t capacity, size_t pairs, unsigned flags)
{
    (void)pairs;
    return ring_of(capacity, WIDE_BYTES, flags);
}

static inline void ring_destroy(void *self)
{
    struct ring *ring = (struct ring *)self;
    monitor_destroy(&ring->monitor);
    free(ring->items);
    free(ring);
}

INLINE void push_by(struct ring *ring, void (*put)(void *), void *access)
{
    const struct step step =
        step_when(step_running(put, access, BY_PREDICATE), has_room, ring, HAS_ROOM);
    perform(&ring->monitor, step_telling(step, ONE_WAITER, HAS_ITEM));
}

INLINE void pop_by(struct ring *ring, void (*get)(void *), void *access)
{
    const struct step step =
        step_when(step_running(get, access, BY_PREDICATE), has_item, ring, HAS_ITEM);
    perform(&ring->monitor, step_telling(step, ONE_WAITER, HAS_ROOM));
}

static inline void ring_push(void *self, size_t index, uint64_t item)
{
    (void)index;
    struct ring_access access = {(struct ring *)self, item};
    push_by(access.ring, put_item, &access);
}

static inline uint64_t ring_pop(void *self, size_t index)
{
    (void)index;
    struct ring_access access = {(struct ring *)self, 0};
    pop_by(access.ring, get_item, &access);
    return access.item;
}

static inline void ring_push_wide(void *self, size_t index, uint64_t item)
{
    (void)index;
    struct wide_access access;
    access.ring = (struct ring *)self;
    pack_item(&access.item, item);
    push_by(access.ring, put_wide, &access);
}

static inline uint64_t ring_pop_wide(void *self, size_t index)
{
    (void)index;
    struct wide_access access;
    access.ring = (struct ring *)self;
    pop_by(access.ring, get_wide, &access);
    return unpack_item(&access.item);
}

#define RING_OPS                                                                                   \
    {                                                                                              \
        {ring_create, ring_destroy, ring_push, ring_pop},                                          \
            {ring_create_wide, ring_destroy, ring_push_wide, ring_pop_wide},                       \
    }
