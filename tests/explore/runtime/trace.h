/* The story of one schedule. It is recorded only in a replay, so the search does not pay for it. */
#ifndef RCV_EXPLORE_TRACE_H
#define RCV_EXPLORE_TRACE_H

#include <stdbool.h>

extern bool tracing;

/* A step of the running thread. `pc` is a return address, or NULL. */
#define TRACE(pc, ...) (tracing ? trace_add(pc, __VA_ARGS__) : (void)0)
__attribute__((cold, format(printf, 2, 3))) void trace_add(const void *pc, const char *format, ...);

/* Prints the steps, with source lines if addr2line is installed. */
void trace_print(void);

#endif
