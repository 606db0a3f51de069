/* The program that most models run. Customers wait for goods on a shelf and take them, suppliers
 * bring more, and close_shop checks the books. It works on an rcv_t, or on a mutex with a
 * dce_cond_t. The shelves are plain memory, so any lapse in exclusion or ordering is a race. */
#ifndef RCV_EXPLORE_SHOP_H
#define RCV_EXPLORE_SHOP_H

#include "explore/model.h"

enum { SHELVES = 4, ON_COND = 4 /* in place of rcv_init flags */ };

extern struct shop {
    rcv_t r;
    pthread_mutex_t mutex;
    dce_cond_t cond;
    int stock[SHELVES];
} shop;

/* On a dce_cond_t every customer goes by dce_wait. */
enum way { BY_SUBMIT, BY_WAIT_ACTION, BY_WAIT, BY_POST, WAYS };

struct order {
    enum way way;
    unsigned shelf;
    int extra;  /* it needs one item, and this many more */
    bool keyed; /* by its shelf, which must then not be 0 */
    bool timed;
    bool loops;   /* BY_WAIT: it passes no predicate, and checks for itself after each signal */
    bool unwinds; /* the model may cancel its thread */
    rcv_cancel_t *cancel;
    uint64_t threshold;

    /* What became of it. */
    unsigned thread;
    bool returned;
    bool late;    /* its deadline had passed when it returned */
    bool dropped; /* a post that was discarded */
    int result;
    unsigned rank; /* 1 for the first that was served, 0 if it has not been */
};

enum signal { SIGNAL, BROADCAST, SIGNAL_KEY, BROADCAST_KEY };

struct delivery {
    enum {
        UNDER_LOCK,
        AFTER_UNLOCK, /* on a dce_cond_t: a notify call */
        IN_ACTION,    /* on a dce_cond_t: an _unlock call */
        IN_POST,
    } how;
    enum signal signal;
    bool insists; /* it signals even where automatic signalling would do */
    unsigned shelf;
    int extra;
    uint64_t advance;
};

void open_shop(unsigned flags);

/* Starts a customer's thread. The record lasts as long as the schedule. */
struct order *customer(struct order order);

/* The same, and returns once it waits. */
struct order *waiting_customer(struct order order);

/* Brings one item and `extra` more, and signals unless automatic signalling will do. */
void deliver(struct delivery delivery);
void supplier(struct delivery delivery);

/* A thread's body: takes an item from shelf 0 if there is one, without waiting or signalling. */
void shoplift(void *unused);
bool was_shoplifted(void);

void lock_shop(void);
void unlock_shop(void);
size_t signal_shop(enum signal signal, unsigned shelf);

/* With the lock held. */
void add_stock(unsigned shelf, int count);

/* Waits until all is quiet. Then nobody may be left waiting for what is there. */
void check_nothing_owed(void);

/* Does that check, serves whoever is left, joins every thread, and destroys the shop. */
void close_shop(void);

/* Destroys and retires the shop. False if it is busy. */
bool demolish_shop(void);

#endif
