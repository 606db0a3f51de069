/* A model's threads are coroutines on one real thread. */
#ifndef RCV_EXPLORE_FIBER_H
#define RCV_EXPLORE_FIBER_H

#include <stddef.h>

#ifndef FIBERS
#define FIBERS 8 /* the simulation has more */
#endif

enum { MAX_THREADS = FIBERS, HOME = MAX_THREADS /* stands for the real thread's own stack */ };

/* Gives each fiber its stack, once. `entry` must not return. */
void fiber_init(unsigned char *stacks, size_t stack_size, void (*entry)(void));

/* The next switch to `fiber` starts `entry` afresh. */
void fiber_rewind(unsigned fiber);

void fiber_switch(unsigned from, unsigned to);

#endif
