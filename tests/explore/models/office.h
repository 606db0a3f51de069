/* The program that the models of posts run. Letters are posted to a few objects, which may forward
 * them, and close_office checks that each was read once, in order, or dropped. */
#ifndef RCV_EXPLORE_OFFICE_H
#define RCV_EXPLORE_OFFICE_H

#include "explore/model.h"

enum { DESKS = 3, SENDERS = 4 };

extern struct desk {
    rcv_t r;
    unsigned read;            /* plain memory, so a lapse in exclusion is a race */
    unsigned latest[SENDERS]; /* the number of each sender's last letter */
} desks[DESKS];

struct letter {
    uint8_t desk;
    uint8_t hops;   /* times that it is forwarded */
    uint8_t stride; /* to the desk so many further on, among the first `ring` */
    uint8_t ring;
    uint8_t copies;         /* beyond the first, at each hop */
    uint8_t sender, number; /* a number that is not 0 must rise */
    bool recorded;          /* it has a `discard`, and so a record */
    bool renews;            /* it comes from its own desk, so the bound may refuse it */
};

extern struct tally {
    unsigned sent, read, dropped;
    unsigned by_first_thread; /* of those read */
    uint32_t readers;         /* a bit for each thread that has read a letter */
} tally;

void open_office(unsigned flags);
void post_letter(struct letter letter);
rcv_future_t *post_with_future(struct letter letter);

/* The calling thread's bit in `readers`. */
uint32_t own_bit(void);

/* Threads' bodies. The first posts a letter, and the second serves a desk until stop_servers. */
void send_letter(void *letter);
void serve_desk(void *desk);
void stop_servers(void);

/* Joins every thread, checks the tally, and destroys the desks that `gone` has no bit for. */
void close_office(unsigned gone);

#endif
