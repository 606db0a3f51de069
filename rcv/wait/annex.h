/* What an object gets only once it needs it, and then keeps: the way to its posts, and its group.
 */
#ifndef RCV_WAIT_ANNEX_H
#define RCV_WAIT_ANNEX_H

#include <stdalign.h>

#include "core/park/tuning.h"
#include "core/waitq/dump.h"

struct rcv_batch;
struct rcv_object;

struct rcv_outcome {
    int err;
    bool holds; /* the lock, without the guard */
};

/* All that this layer asks of posts. */
struct rcv_object_hooks {
    /* Returns once the caller's earlier posts have started, or with an error and without the lock.
     * It says whether it `holds` the lock, without the guard, and may have it afterwards or not. */
    struct rcv_outcome (*catch_up)(struct rcv_object *r, bool holds, const rcv_opts_t *opts);

    /* The rest need the guard. The first takes over from rcv_unlock_settle, see unlock.h. */
    void (*unlock)(struct rcv_batch *b);
    void (*dump)(struct rcv_object *r, struct rcv_dump *dump);
    bool (*destroy)(struct rcv_object *r); /* false, with nothing changed, if it is in use */
};

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the group has its own cache line
struct rcv_annex {
    /* Set together, under the guard. */
    const struct rcv_object_hooks *_Atomic hooks;
    struct rcv_backlog *backlog;
    atomic_bool served; /* the backlog's, and kept here for a post's first look */

    alignas(RCV_CACHE_LINE) struct rcv_member *_Atomic group; /* its latest, see group.h */
};

#endif
