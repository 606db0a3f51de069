/* Every decision in a schedule is made here, so the same answers give the same run. Answer 0 is
 * always the plain one: no preemption, no fault. */
#ifndef RCV_EXPLORE_SEARCH_H
#define RCV_EXPLORE_SEARCH_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum fault { STRAY_WAKE, TIMEOUT, STALE_LOAD, NO_MEMORY, SPIN, FAULT_KINDS };

/* Each of these three sets up the next schedule. */
void search_random(uint64_t seed);
void search_exhaustive(unsigned limit); /* at most `limit` preemptions and faults together */
bool search_parse(const char *seed);    /* false if malformed */

/* Moves an exhaustive search on. False when it has tried everything. */
bool search_advance(void);

/* Goes before each run of the schedule that is set up. */
void search_rewind(void);

/* Prints the last schedule in the form that search_parse takes. */
void search_print(FILE *out);

/* An index into `threads`. If `preempts`, the first is the running thread. */
unsigned search_thread(const unsigned *threads, unsigned count, bool preempts);

/* 0, or which of `ways` ways the fault strikes, from 1. It counts against the bound if `costly`. */
unsigned search_fault(enum fault kind, unsigned ways, bool costly);

/* As pick(), but an exhaustive search tries only the first `few`. */
unsigned search_pick(unsigned few, unsigned count);

#endif
