#include "rcv/alloc.h"

#include <rcv/rcv.h>

const char *rcv_allocator(void)
{
    return rcv_alloc_name();
}
