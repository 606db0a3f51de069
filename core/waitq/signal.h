/* A signal, or several, on its way through a predicate queue. */
#ifndef RCV_CORE_SIGNAL_H
#define RCV_CORE_SIGNAL_H

#include "core/waitq/node.h"

/* A count of signals that stands for a broadcast. */
#define RCV_ALL SIZE_MAX

struct rcv_signal {
    uint64_t key;  /* 0 is the unkeyed */
    bool everyone; /* whatever their key */
    bool blind;    /* take every predicate for true */
    size_t count;  /* waiters that it may yet choose */

    /* If not NULL, only the waiters between these two are looked at. The search moves `after`
     * along. Neither may be kept while the guard is unlocked. */
    const struct rcv_node *after, *before;
};

static inline bool rcv_signal_covers(const struct rcv_signal *signal, const struct rcv_node *node)
{
    return signal->everyone || signal->key == node->key;
}

/* The bit of a node's `owes` that stands for `signal`. */
static inline uint8_t rcv_signal_as_debt(const struct rcv_signal *signal)
{
    if (signal->count == RCV_ALL)
        return signal->everyone ? RCV_OWES_BROADCAST : RCV_OWES_KEY_BROADCAST;
    return signal->everyone ? RCV_OWES_SIGNAL : RCV_OWES_KEY_SIGNAL;
}

/* The signal that a chosen waiter passes on if it cannot use it. Its count may be 0. */
static inline struct rcv_signal rcv_signal_to_pass_on(const struct rcv_node *node)
{
    const bool everyone = node->owes & RCV_OWES_SIGNAL;
    return (struct rcv_signal){.key = everyone ? 0 : node->key,
                               .everyone = everyone,
                               .count = everyone || (node->owes & RCV_OWES_KEY_SIGNAL)};
}

/* The broadcast that it repeats in any case. Its count may be 0. */
static inline struct rcv_signal rcv_signal_to_repeat(const struct rcv_node *node)
{
    const bool everyone = node->owes & RCV_OWES_BROADCAST;
    const bool any = everyone || (node->owes & RCV_OWES_KEY_BROADCAST);
    return (struct rcv_signal){
        .key = everyone ? 0 : node->key, .everyone = everyone, .count = any ? RCV_ALL : 0};
}

#endif
