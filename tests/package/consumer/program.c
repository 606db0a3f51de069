/* Uses the library, then prints its allocator and the file that malloc comes from. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl*): for dladdr */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

#include <rcv/rcv.h>

#include "hand_over.h"

int main(void)
{
    Dl_info source;
    if (rcv_version() != RCV_VERSION || !hand_over() ||
        !dladdr(dlsym(RTLD_DEFAULT, "malloc"), &source))
        return 1;
    printf("%s %s\n", rcv_allocator(), basename(source.dli_fname));
    return 0;
}
