#include "simulate/machine/futex.h"

#include "explore/runtime/hooks.h"
#include "simulate/machine/cache.h"

/* Linux locks a hash bucket for each call, so calls on one word pass a line between them. */
static void enter_futex(const _Atomic uint32_t *word, const void *pc)
{
    current->now += costs.system_call;
    kernel_catch_up();
    cache_touch(KERNEL_LINES | (uintptr_t)word, UPDATE, pc);
    kernel_catch_up();
}

bool futex_wait(const _Atomic uint32_t *word, uint32_t expected, uint32_t tag, picoseconds deadline)
{
    enter_futex(word, CALLER);
    return kernel_wait(word, expected, tag, deadline);
}

void futex_wake(const _Atomic uint32_t *word, unsigned most, uint32_t tag)
{
    enter_futex(word, CALLER);
    kernel_wake(word, most, tag);
}

void futex_wake_each(const _Atomic uint32_t *word, uint32_t tags)
{
    enter_futex(word, CALLER);
    for (; tags; tags &= tags - 1)
        kernel_wake(word, 1, tags & -tags);
}
