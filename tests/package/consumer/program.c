/* Uses the library, then prints its allocator and the file that malloc comes from, which a
 * fully static program does not have. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl*): for dladdr */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

#include <rcv/rcv.h>

#include "hand_over.h"

int main(void)
{
    if (rcv_version() != RCV_VERSION || !hand_over())
        return 1;
    Dl_info source;
    const bool found = dladdr(dlsym(RTLD_DEFAULT, "malloc"), &source);
    printf("%s %s\n", rcv_allocator(), found ? basename(source.dli_fname) : "static");
    return 0;
}
