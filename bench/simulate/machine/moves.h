/* The account of cache lines' moves, by line and by the instruction that touched it. */
#ifndef RCV_SIMULATE_MOVES_H
#define RCV_SIMULATE_MOVES_H

#include "simulate/machine/costs.h"

extern struct moves {
    bool counting, itemized;
    uint64_t total;
} moves;

/* A thread may also stall without a new move, for a line that is already on its way. */
void moves_note(uint64_t line, const void *pc, bool moved, picoseconds stall);

/* One row for each pair: the line's name, the instruction's address, moves, and stall in ns. */
void moves_print(void);

#endif
