/* A few measurements, kept sorted. */
#ifndef RCV_BENCH_SERIES_H
#define RCV_BENCH_SERIES_H

#include <stddef.h>

enum { SERIES_CAPACITY = 200 };

struct series {
    double values[SERIES_CAPACITY];
    size_t count;
};

/* Leaves out a NaN, which stands for what was not measured. */
void series_insert(struct series *series, double value);

/* NaN for an empty series. */
double series_median(const struct series *series);
double series_least(const struct series *series);
double series_most(const struct series *series);

#endif
