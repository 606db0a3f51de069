#include "series.h"

#include <math.h>

void series_insert(struct series *series, double value)
{
    if (isnan(value))
        return;
    size_t at = series->count++;
    for (; at > 0 && series->values[at - 1] > value; at--)
        series->values[at] = series->values[at - 1];
    series->values[at] = value;
}

double series_median(const struct series *series)
{
    const size_t count = series->count;
    return count ? (series->values[(count - 1) / 2] + series->values[count / 2]) / 2 : NAN;
}

double series_least(const struct series *series)
{
    return series->count ? series->values[0] : NAN;
}

double series_most(const struct series *series)
{
    return series->count ? series->values[series->count - 1] : NAN;
}
