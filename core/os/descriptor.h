/* File descriptors. No function here changes errno or is a cancellation point. */
#ifndef RCV_CORE_DESCRIPTOR_H
#define RCV_CORE_DESCRIPTOR_H

#include <stdbool.h>

/* Writes all of `text`. Returns 0 or an errno value. */
int rcv_descriptor_write(int fd, const char *text);

/* One that can be made readable and not. Starts zeroed, and the caller serializes the calls. */
struct rcv_descriptor {
    bool open, readable;
    int fds[2]; /* the end to poll, then the end to write; the same for an eventfd */
};

/* Returns 0 or an errno value. */
int rcv_descriptor_open(struct rcv_descriptor *descriptor);
void rcv_descriptor_toggle(struct rcv_descriptor *descriptor);
void rcv_descriptor_close(struct rcv_descriptor *descriptor);

#endif
