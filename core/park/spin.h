/* How long a waiter stays awake before it sleeps. Only speed depends on it, and nothing here orders
 * memory. The schedule explorer links its own version. */
#ifndef RCV_CORE_SPIN_H
#define RCV_CORE_SPIN_H

#include "core/os/sys.h"

typedef bool (*rcv_poll_fn)(void *arg);

/* False if the user has forbidden spinning. */
bool rcv_spin_allowed(void);

struct rcv_spin {
    rcv_poll_fn done;
    void *arg;
    uint32_t first_gap;             /* nanoseconds before the first call of `done` */
    const _Atomic size_t *progress; /* if not NULL, counts the work that others get done there */
    bool lags; /* lately others got much done there while this thread woke up, so it only yields */
};

/* Calls `done` until it is true, or until staying awake is unlikely to pay. */
bool rcv_spin_until(const struct rcv_spin *spin);

/* Follows the sleep that came after that. */
void rcv_spin_slept(void);

/* Pauses until `done`, which may be NULL, or until the clock shows `end`. A clock that stands still
 * ends it too. */
bool rcv_spin_pause(rcv_poll_fn done, void *arg, uint64_t now, uint64_t end);

static inline void rcv_spin_pause_for(uint64_t span)
{
    const uint64_t now = rcv_sys_now_ns();
    rcv_spin_pause(NULL, NULL, now, now + span);
}

static inline uint64_t rcv_least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* Returns once *word lacks `bit`, or after a short while. */
void rcv_spin_while_set(const _Atomic uint32_t *word, uint32_t bit);

#endif
