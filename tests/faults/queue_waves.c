/* When an unbounded queue gives pages back to the system, on a false clock. */
#include <rcv/queue.h>

#include "core/os/sys.h"
#include "faults/seam.h"
#include "harness/scenario.h"

enum { ITEM = 16 << 10, MEBIBYTE = 1 << 20 };

static _Thread_local size_t discarded;

__typeof__(rcv_sys_discard_pages) __wrap_rcv_sys_discard_pages;

void __wrap_rcv_sys_discard_pages(void *block, size_t size)
{
    (void)block;
    discarded += size;
}

/* Fills the queue and drains it. Returns the mebibytes that went back to the system. */
static size_t wave(rcv_queue_t *q, size_t mebibytes)
{
    static char item[ITEM];
    discarded = 0;
    for (size_t i = 0; i < mebibytes * MEBIBYTE / ITEM; i++)
        CHECK_EQ(rcv_queue_push(q, item), 0);
    while (rcv_queue_try_pop(q, item) == 0)
        continue;
    return discarded / MEBIBYTE;
}

SCENARIO(queue_waves, a_burst_goes_back_to_the_system_but_waves_stay_with_the_allocator, ONCE)
{
    atomic_llong clock = 0;
    rcv_queue_t *q;
    CHECK_EQ(rcv_queue_create(&q, 0, ITEM, RCV_QUEUE_UNBOUNDED), 0);
    seam = &(struct seam){.clock = &clock};
    CHECK_EQ(wave(q, 3), 0);
    for (int i = 0; i < 5; i++) {
        clock += 2LL * RCV_NS_PER_SECOND;
        CHECK_THAT(wave(q, 12), >=, 8);
    }
    for (int i = 0; i < 5; i++) {
        clock += RCV_NS_PER_SECOND / 2;
        const size_t given_back = wave(q, 12);
        CHECK(i < 3 || !given_back);
    }
    CHECK_THAT(wave(q, 32), >=, 16);
    seam = NULL;
    rcv_queue_destroy(q);
}
