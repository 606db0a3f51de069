/* A library that the scenarios link, so that it starts before any preloaded one. */
#ifndef RCV_TESTS_PRELOAD_EARLY_H
#define RCV_TESTS_PRELOAD_EARLY_H

#include <stdbool.h>

/* Calls `handler` in the child of each fork, ahead of the preload's own handler. */
void early_on_fork(void (*handler)(void));

/* Whether its constructor woke a thread and was woken in turn. Its destructor does so again. */
bool early_was_answered(void);

#endif
