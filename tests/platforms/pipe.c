/* What pipe2 would have set. */
#include <fcntl.h>

#include "core/os/descriptor.h"
#include "harness/scenario.h"

SCENARIO(pipe, neither_end_blocks_or_is_inherited, ONCE)
{
    struct rcv_descriptor descriptor = {0};
    CHECK_EQ(rcv_descriptor_open(&descriptor), 0);
    for (int i = 0; i < 2; i++) {
        CHECK_EQ(fcntl(descriptor.fds[i], F_GETFD), FD_CLOEXEC);
        CHECK(fcntl(descriptor.fds[i], F_GETFL) & O_NONBLOCK);
    }
    rcv_descriptor_close(&descriptor);
}
