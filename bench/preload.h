/* A library can be preloaded only when a program starts, so such a trial starts rcv-bench anew. */
#ifndef RCV_BENCH_PRELOAD_H
#define RCV_BENCH_PRELOAD_H

/* Replaces the calling process. The new one inherits `descriptor`. */
_Noreturn void restart_preloaded(int descriptor);

/* That descriptor in such a process, and -1 in any other. Fails if the preload did not load. */
int preloaded_descriptor(void);

#endif
