/* What posts and queues do with their memory. No function here changes errno. */
#ifndef RCV_RCV_ALLOC_H
#define RCV_RCV_ALLOC_H

#include <stddef.h>
#include <string.h>

#include "core/os/detector.h"
#include "core/os/memory.h"

/* As rcv_free, and a large block's memory goes back to the system. An allocator would keep it. */
static inline void rcv_free_pages(void *block, size_t size, size_t align)
{
    enum { MEBIBYTE = 1 << 20 };
    if (size >= MEBIBYTE)
        rcv_sys_discard_pages(block, size);
    rcv_free(block, size, align);
}

/* True for the last owner of a shared block, which then frees it. */
static inline bool rcv_drop_reference(_Atomic uint32_t *references)
{
    rcv_detector_releasing(references);
    /* Puts the other owners' last use before the free. */
    if (atomic_fetch_sub_explicit(references, 1, memory_order_acq_rel) != 1)
        return false;
    rcv_detector_acquired(references);
    return true;
}

/* memcpy, without a call for the sizes that most posts and items have. */
static inline void rcv_copy_small(void *to, const void *from, size_t size)
{
    if (size >= 8 && size <= 16) {
        memcpy(to, from, 8);
        memcpy((char *)to + size - 8, (const char *)from + size - 8, 8);
    } else if (size) {
        memcpy(to, from, size);
    }
}

#endif
