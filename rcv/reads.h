/* The read locks that a thread holds. The lock word only counts its readers, so this is what turns
 * a reader's misuse, or its post past the bound, into an error instead of a hang. */
#ifndef RCV_RCV_READS_H
#define RCV_RCV_READS_H

#include "core/park/thread.h"

enum { RCV_READS_KNOWN = 4 };

struct rcv_reads {
    uint32_t known;   /* entries of `locks` in use */
    uint32_t unknown; /* those that did not fit */
    const void *locks[RCV_READS_KNOWN];
};

extern _Thread_local struct rcv_reads rcv_reads RCV_TLS_MODEL;

/* How often the thread is known to hold `lock`. */
static inline unsigned rcv_reads_count(const void *lock)
{
    unsigned count = 0;
    for (uint32_t i = 0; i < rcv_reads.known; i++)
        count += rcv_reads.locks[i] == lock;
    return count;
}

static inline void rcv_reads_add(const void *lock)
{
    if (rcv_reads.known < RCV_READS_KNOWN)
        rcv_reads.locks[rcv_reads.known++] = lock;
    else
        rcv_reads.unknown++;
}

/* False if the thread is not known to hold `lock`. */
static inline bool rcv_reads_remove(const void *lock)
{
    for (uint32_t i = rcv_reads.known; i-- > 0;) {
        if (rcv_reads.locks[i] == lock) {
            rcv_reads.locks[i] = rcv_reads.locks[--rcv_reads.known];
            return true;
        }
    }
    return false;
}

#endif
