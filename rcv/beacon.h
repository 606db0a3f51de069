/* A descriptor that is readable while the beacon is lit. The caller serializes the calls. None
 * changes errno or is a cancellation point. */
#ifndef RCV_RCV_BEACON_H
#define RCV_RCV_BEACON_H

#include <stdbool.h>

/* Starts zeroed. */
struct rcv_beacon {
    bool open, lit;
    int fds[2]; /* the end to poll, then the end to write; the same for an eventfd */
};

/* Returns 0 or an errno value. */
int rcv_beacon_open(struct rcv_beacon *beacon);
void rcv_beacon_toggle(struct rcv_beacon *beacon);
void rcv_beacon_close(struct rcv_beacon *beacon);

#endif
