#ifndef CONSUMER_HAND_OVER_H
#define CONSUMER_HAND_OVER_H

#include <stdbool.h>

/* Sends numbers from one thread to another in both modes. True if their sums arrive. */
extern bool (*const hand_over)(void);

#endif
