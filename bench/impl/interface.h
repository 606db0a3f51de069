/* What a workload asks of an implementation, and the state that they share. Every operation is one
 * indirect call into the implementation, which does the rest in its own best way. */
#ifndef RCV_BENCH_IMPL_INTERFACE_H
#define RCV_BENCH_IMPL_INTERFACE_H

#include "support.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The item or sequence number that tells a waiter to return. */
#define CLOSED UINT64_MAX

struct parcel {
    uint64_t item;
    uint64_t sent_ns; /* 0 unless this item's latency is sampled */
};

struct slot {
    alignas(CACHE_LINE) shared_u64 item; /* 0 when empty; the producer polls it without the lock */
    uint64_t sent_ns;
};

/* A thread that waits for `*sequence` to reach its ticket. */
struct ticket {
    const uint64_t *sequence;
    uint64_t number;
    uint64_t seen; /* the sequence number when the wait ended */
};

struct log {
    shared_u64 length; /* and so the ticket whose turn it is */
    uint64_t checksum;
};

struct entry {
    struct log *log;
    uint64_t ticket, item;
};

struct line {
    alignas(CACHE_LINE) shared_u64 updates;
};

struct lines {
    struct line *first;
    size_t count;
};

enum { HEAP_ENTRIES = 4096, STAGES = 4, ACTORS_PER_STAGE = 2 };

struct binary_heap {
    shared_u64 requeues;
    uint64_t keys[HEAP_ENTRIES]; /* the least first */
};

/* An implementation allocates it together with its lock. */
struct actor {
    shared_u64 messages;
    uint64_t checksum;
};

struct pipeline {
    struct actor *actors[STAGES][ACTORS_PER_STAGE];
};

/* `index` numbers the waiter that an operation is by or for, below `waiters`. */
typedef void slot_op(void *self, struct slot *slot, size_t index, struct parcel *parcel);

struct monitor_ops {
    void *(*create)(size_t waiters, unsigned flags);
    void (*destroy)(void *self);
    slot_op *fill, *take, *fill_keyed, *take_keyed;
    void (*close_slots)(void *self, struct slot *slots, size_t count);
    void (*advance)(void *self, uint64_t *sequence, size_t index, uint64_t to);
    void (*await)(void *self, struct ticket *ticket, size_t index);
    /* In its ticket's turn. Each thread has one ticket at most, so no two of those that are out
     * leave the same remainder by `threads`. */
    void (*commit)(void *self, struct entry *entry, size_t threads);
    void (*update)(void *self, struct lines *lines);
    void (*requeue)(void *self, struct binary_heap *heap, uint64_t increment);
    struct actor *(*create_actor)(unsigned flags);
    void (*destroy_actor)(struct actor *actor);
    void (*send)(const struct pipeline *pipeline, uint64_t item); /* through every stage */
    /* These return when the caller's posts have run. NULL where every call waits for its action. */
    void (*flush)(void *self);
    void (*flush_actor)(struct actor *actor);
};

/* A reader sums every line, and a writer updates the first and the last. */
struct rwlock_ops {
    void *(*create)(unsigned flags);
    void (*destroy)(void *self);
    uint64_t (*read)(void *self, const struct lines *lines);
    void (*write)(void *self, struct lines *lines);
};

uint64_t scan_lines(const struct lines *lines); /* ends the run if it sees half of a write */
void mark_lines(void *arg);

/* `index` numbers the producer or the consumer, below `pairs`. */
struct queue_ops {
    void *(*create)(size_t capacity, size_t pairs, unsigned flags);
    void (*destroy)(void *self);
    void (*push)(void *self, size_t index, uint64_t item);
    uint64_t (*pop)(void *self, size_t index);
};

enum { NARROW_BYTES = 8, WIDE_BYTES = 256 };

struct wide_item {
    uint64_t words[WIDE_BYTES / sizeof(uint64_t)];
};

void pack_item(struct wide_item *wide, uint64_t item);
uint64_t unpack_item(const struct wide_item *wide); /* ends the run if the item is torn */

/* A wide queue packs each item, and carries it by value. peers/crossbeam/lib.rs has this layout. */
struct queue_forms {
    struct queue_ops narrow, wide;
};

/* Tasks that are known by their numbers, from 1 on. A monitor's lock protects it. */
struct tray {
    uint64_t offered, claimed;
    size_t condition; /* its own among the monitor's */
    size_t capacity;  /* for the bounded operations */
};

/* Threads wait at a gate until another opens it, which happens once. */
struct gate_ops {
    void *(*create)(unsigned flags);
    void (*destroy)(void *self);
    void (*wait)(void *self);
    void (*open)(void *self);
};

/* `self` comes from the same implementation's monitor_ops. */
struct tray_ops {
    void (*offer_one)(void *self, struct tray *tray);
    /* With a broadcast. After a count of CLOSED, every claim returns CLOSED. */
    void (*offer_to_all)(void *self, struct tray *tray, uint64_t count);
    uint64_t (*claim)(void *self, struct tray *tray);
    /* For a monitor's only tray. One thread offers, and waits while the tray is full. */
    void (*offer_bounded)(void *self, struct tray *tray);
    uint64_t (*claim_bounded)(void *self, struct tray *tray);
    const struct gate_ops *by_close, *by_token; /* NULL where one would write a broadcast */
};

/* Each thread counts for itself, so counting moves no cache line. */
struct tally {
    shared_u64 evaluations;
    shared_u64 futile_wakeups;
};
extern __thread struct tally tally __attribute__((tls_model("local-exec")));

extern const struct monitor_ops broadcast_monitor, pthread_monitor, mockup_monitor,
    dce_cond_monitor, rcv_monitor, nsync_monitor, nsync_cv_monitor, abseil_monitor,
    abseil_cv_monitor, post_monitor, served_monitor, hand_monitor, hand_yield_monitor;
extern const struct rwlock_ops pthread_rwlock, nsync_rwlock, abseil_rwlock, rcv_rwlock;
extern const struct tray_ops pthread_trays, dce_cond_trays, rcv_trays;
extern const struct gate_ops rcv_close_gate, rcv_token_gate, dce_token_gate;
extern const struct queue_forms broadcast_queue, pthread_queue, mockup_queue, dce_cond_queue,
    rcv_queue, nsync_queue, nsync_cv_queue, abseil_queue, abseil_cv_queue, tbb_queue,
    moodycamel_queue, crossbeam_queue;

#ifdef __cplusplus
}
#endif

#endif
