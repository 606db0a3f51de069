/* Which process this is, as a number that differs from that of each of its ancestors. */
#ifndef RCV_DCE_PRELOAD_FORKS_H
#define RCV_DCE_PRELOAD_FORKS_H

#include <stdint.h>

/* Call once, before dce_forks_depth. */
void dce_forks_watch(void);

/* How many forks lie between exec and this process. Already right in every atfork handler. */
uint32_t dce_forks_depth(void);

#endif
