/* Output for people, on stdout. */
#ifndef RCV_BENCH_TABLE_H
#define RCV_BENCH_TABLE_H

#include "verdicts.h"

void print_job(const struct job *job);
void print_verdicts(struct verdicts verdicts);
void print_demo(const struct plan *plan, unsigned runs);

#endif
