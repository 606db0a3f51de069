/* Stands in front of the next malloc, as a heap profiler does. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl*): for RTLD_NEXT */
#include <dlfcn.h>
#include <stddef.h>

void *malloc(size_t size)
{
    void *(*next)(size_t) = NULL;
    *(void **)&next = dlsym(RTLD_NEXT, "malloc");
    return next(size);
}
