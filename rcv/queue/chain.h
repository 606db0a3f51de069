/* An unbounded queue's items: a list of blocks, in which they lie side by side and never move.
 *
 * Producers fill the last block and link another. A push takes effect when it stores their count.
 * Consumers empty the first block, and leave it as the spare for the producers to link next. So a
 * queue of steady length allocates nothing.
 *
 * Blocks start small and double up to an ordinary size. Those that a burst needs beyond its first
 * mebibytes are surplus: they are large, and their pages go back to the system. */
#ifndef RCV_RCV_CHAIN_H
#define RCV_RCV_CHAIN_H

#include "rcv/queue/store.h"

/* `hint` is a length to be ready for. False if there is no memory. */
bool rcv_chain_init(struct rcv_store *chain, size_t hint);
void rcv_chain_destroy(struct rcv_store *chain);

/* These need it diverted, or the guard of the end in question. */

/* Adds all of the items, or none if there is no memory. Returns their number. */
size_t rcv_chain_put(struct rcv_store *chain, const unsigned char *from, size_t count);

/* Takes as many as there are, up to `count`. Unless `certain`, a result of 0 may be out of date. */
size_t rcv_chain_take(struct rcv_store *chain, unsigned char *to, size_t count, bool certain);

#endif
