/* What the process has used so far, as the system counts it. */
#ifndef RCV_BENCH_USAGE_H
#define RCV_BENCH_USAGE_H

/* By every thread but the caller. */
double others_cpu_ns(void);
double others_context_switches(void);

/* NaN where the system does not tell. */
double heap_bytes(void);
double resident_bytes(void);

#endif
