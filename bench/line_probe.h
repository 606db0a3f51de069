/* What it costs to move a cache line between two cores. A host can move a guest's cores nearer or
 * further apart at any time, and that changes which implementation wins. */
#ifndef RCV_BENCH_LINE_PROBE_H
#define RCV_BENCH_LINE_PROBE_H

/* Cores that share a cache stay well below this, and others well above. */
enum { FAR_LINE_MOVE_NS = 120 };

/* Nanoseconds for one move between the first and the last usable core. NaN with one core, or if
 * other programs keep the two threads from running at the same time. */
double probe_line_move(void);

#endif
