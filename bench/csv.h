/* Output for programs. Columns are only ever added, at the end. An empty field was not measured. */
#ifndef RCV_BENCH_CSV_H
#define RCV_BENCH_CSV_H

#include <stdio.h>

#include "verdicts.h"

extern const char *const figure_columns[FIGURES];
extern const char *const relation_signs[];
extern const char *const distance_names[DISTANCES];
extern const char *const outcome_names[OUTCOMES];

void csv_results_header(FILE *file);
void csv_results(FILE *file, const struct job *job, uint64_t window_ns);
void csv_verdicts(FILE *file, struct verdicts verdicts);

#endif
