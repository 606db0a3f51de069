/* The operations of the reads workload, for the file that includes this. It defines rwlock_type,
 * and RWLOCK_INIT, RWLOCK_DESTROY, READ_LOCK, READ_UNLOCK and WRITE_WITH. The last runs an action
 * under the write lock. */
#include "impl/interface.h"

static inline void *rwlock_create(unsigned flags)
{
    rwlock_type *lock = (rwlock_type *)allocate(1, sizeof *lock);
    (void)flags;
    RWLOCK_INIT(lock, flags);
    return lock;
}

static inline void rwlock_destroy(void *self)
{
    RWLOCK_DESTROY((rwlock_type *)self);
    free(self);
}

static inline uint64_t rwlock_read(void *self, const struct lines *lines)
{
    READ_LOCK((rwlock_type *)self);
    const uint64_t seen = scan_lines(lines);
    READ_UNLOCK((rwlock_type *)self);
    return seen;
}

static inline void rwlock_write(void *self, struct lines *lines)
{
    WRITE_WITH((rwlock_type *)self, mark_lines, lines);
}

#define RWLOCK_OPS                                                                                 \
    {                                                                                              \
        rwlock_create, rwlock_destroy, rwlock_read, rwlock_write                                   \
    }
