#include "core/os/memory.h"

#include <malloc.h>

#include "core/os/errors.h"

const char *rcv_alloc_name(void)
{
    return "libc";
}

void *rcv_alloc(size_t size, size_t align)
{
    const struct rcv_errors saved = rcv_errors_save();
    void *block = _aligned_malloc(size, align);
    rcv_errors_restore(saved);
    return block;
}

void rcv_free(void *block, size_t size, size_t align)
{
    (void)size, (void)align;
    const struct rcv_errors saved = rcv_errors_save();
    _aligned_free(block);
    rcv_errors_restore(saved);
}
