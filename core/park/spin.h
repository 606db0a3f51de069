/* How long a waiter stays awake before it sleeps. Only speed depends on it, and nothing here orders
 * memory. The schedule explorer links its own version. */
#ifndef RCV_CORE_SPIN_H
#define RCV_CORE_SPIN_H

#include "core/os/sys.h"

typedef bool (*rcv_poll_fn)(void *arg);

/* False if the user has forbidden spinning. */
bool rcv_spin_allowed(void);

/* Calls `done` until it is true, or until staying awake is unlikely to pay. The first call comes
 * after `first_gap` nanoseconds. */
bool rcv_spin_until(rcv_poll_fn done, void *arg, uint32_t first_gap);

/* Pauses until `done`, which may be NULL, or until the clock shows `end`. A clock that stands still
 * ends it too. */
bool rcv_spin_pause(rcv_poll_fn done, void *arg, uint64_t now, uint64_t end);

/* Returns once *word lacks `bit`, or after a short while. */
void rcv_spin_while_set(const _Atomic uint32_t *word, uint32_t bit);

#endif
