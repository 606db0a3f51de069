/* Queue calls that keep a record, and the check that the record is linearizable: that each call
 * could have taken effect at one instant between its start and its return, on a plain FIFO. */
#ifndef RCV_EXPLORE_HISTORY_H
#define RCV_EXPLORE_HISTORY_H

#include "explore/model.h"

enum { QUEUES = 2 };
extern rcv_queue_t *queues[QUEUES];

enum form { BLOCKING, TRY, TIMED, MANY /* two items */, FORMS };

/* `flags` may name a kind. */
void open_queue(unsigned queue, size_t capacity, unsigned flags);

/* Each returns the library's result. Every push brings a new value. */
int push(unsigned queue, enum form form);
int pop(unsigned queue, enum form form);
int force_push(unsigned queue);
void close_queue(unsigned queue);
void measure_queue(unsigned queue);

struct select_case {
    unsigned queue;
    bool pushes;
};
int select_either(struct select_case a, struct select_case b, bool timed);

/* Waits until all is quiet, when no call may be left waiting that could go ahead. Then closes the
 * queues, joins every thread, drains and destroys the queues, and checks the record. */
void finish_queues(void);

#endif
