#include "dce/preload/overlay.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <link.h>
#include <string.h>

#include "dce/preload/forks.h"
#include "dce/preload/next.h"

struct overlay {
    struct dce_cond cond;
    _Atomic uint32_t depth; /* of the process that `cond` belongs to, or-ed with CLEARING */
};

enum {
    CLEARING = 1 << 30,
    OVERLAY_BYTES = offsetof(struct overlay, depth) + sizeof(uint32_t),
};

_Static_assert(OVERLAY_BYTES <= 28, "no room before the flags of glibc 2.41");

struct flag {
    size_t byte;
    unsigned char mask;
};

static struct flag shared, monotonic;
static bool usable;
static atomic_bool started;

/* glibc has moved its flags before, so ask the one that runs. False unless initializing with the
 * attribute sets just one byte, and that lies clear of the overlay. */
static bool find_flag(struct flag *flag, int (*set)(pthread_condattr_t *, int), int value)
{
    pthread_condattr_t attr;
    union {
        pthread_cond_t cond;
        unsigned char bytes[sizeof(pthread_cond_t)];
    } sample;
    memset(&sample, 0xff, sizeof sample);
    pthread_condattr_init(&attr);
    const bool made = set(&attr, value) == 0 && dce_next()->init(&sample.cond, &attr) == 0;
    pthread_condattr_destroy(&attr);

    size_t found = 0;
    for (size_t i = 0; i < sizeof sample.bytes; i++) {
        if (sample.bytes[i]) {
            *flag = (struct flag){i, sample.bytes[i]};
            found++;
        }
    }
    return made && found == 1 && flag->byte >= OVERLAY_BYTES;
}

/* If this library came after glibc, as by dlopen, a predicate wait would miss the program's
 * signals. */
static bool is_interposed(void)
{
    Dl_info info;
    void *self = NULL;
    dladdr1(&usable, &info, &self, RTLD_DL_LINKMAP);
    const struct link_map *later = self;
    while (later && strcmp(basename(later->l_name), LIBC_SO) != 0)
        later = later->l_next;
    return later != NULL;
}

static void start(void)
{
    usable = is_interposed() &&
             find_flag(&shared, pthread_condattr_setpshared, PTHREAD_PROCESS_SHARED) &&
             find_flag(&monotonic, pthread_condattr_setclock, CLOCK_MONOTONIC);
    dce_forks_watch();
    /* Pairs with the acquire in is_ours. */
    atomic_store_explicit(&started, true, memory_order_release);
}

/* Other libraries' constructors may come first. Later is too late: dlvsym takes the loader's lock,
 * which a dlopen holds while its constructors wait for other threads. */
__attribute__((constructor)) static void start_once(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start);
}

/* glibc counts waiters in the same word. */
static bool has(const pthread_cond_t *cond, struct flag flag)
{
    return __atomic_load_n((const unsigned char *)cond + flag.byte, __ATOMIC_RELAXED) & flag.mask;
}

/* The parent's nodes lie on stacks that the child will reuse, and its guard may be held. An index
 * may be half edited, so it is dropped rather than freed. */
static RCV_COLD void inherit(struct overlay *overlay, uint32_t depth)
{
    uint32_t seen;
    while ((seen = atomic_load_explicit(&overlay->depth, memory_order_acquire)) != depth) {
        if (seen == (depth | CLEARING)) {
            /* A yield would never let a clearer of lower priority finish. */
            const struct rcv_sleep forever = {0};
            rcv_sys_wait(&overlay->depth, seen, &forever);
            rcv_sys_wake(&overlay->depth); /* the next sleeper */
        } else if (atomic_compare_exchange_strong(&overlay->depth, &seen, depth | CLEARING)) {
            memset(&overlay->cond, 0, sizeof overlay->cond);
            /* Pairs with the acquiring loads of `depth`. */
            atomic_store_explicit(&overlay->depth, depth, memory_order_release);
            rcv_sys_wake(&overlay->depth);
        }
    }
}

static bool is_ours(const pthread_cond_t *cond)
{
    if (!atomic_load_explicit(&started, memory_order_acquire))
        start_once();
    return usable && !has(cond, shared);
}

struct dce_cond *dce_overlay(pthread_cond_t *cond)
{
    if (!is_ours(cond))
        return NULL;
    struct overlay *overlay = (struct overlay *)cond;
    const uint32_t depth = dce_forks_depth();
    if (atomic_load_explicit(&overlay->depth, memory_order_acquire) != depth)
        inherit(overlay, depth);
    return &overlay->cond;
}

void dce_overlay_init(pthread_cond_t *cond)
{
    if (is_ours(cond))
        atomic_init(&((struct overlay *)cond)->depth, dce_forks_depth());
}

clockid_t dce_overlay_clock(const pthread_cond_t *cond)
{
    return has(cond, monotonic) ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}
