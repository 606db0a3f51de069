#include "dce/preload/kernel.h"

#include <dlfcn.h>
#include <errno.h>
#include <gnu/lib-names.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "dce/preload/next.h"

typedef int clock_fn(clockid_t, struct timespec *);

static _Atomic(clock_fn *) glibc_clock;
static int (*glibc_sleep)(sem_t *, clockid_t, const struct timespec *);

/* A search by version passes over most replacements, but not one in a library that has no table of
 * versions. Only then is glibc opened, because that calls an allocator which may be starting up. */
static void *in_glibc(const char *name, const char *version)
{
    void *symbol = dlvsym(RTLD_DEFAULT, name, version);
    Dl_info owner;
    if (dladdr(symbol, &owner) && strcmp(basename(owner.dli_fname), LIBC_SO) == 0)
        return symbol;
    void *glibc = dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD);
    return glibc ? dlvsym(glibc, name, version) : symbol;
}

static void find_both(void)
{
    dce_next_store(&glibc_sleep, in_glibc("sem_clockwait", "GLIBC_2.34"));
    clock_fn *clock;
    dce_next_store(&clock, in_glibc("clock_gettime", "GLIBC_2.17"));
    atomic_store_explicit(&glibc_clock, clock, memory_order_relaxed);
}

void dce_kernel_find(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const int saved = errno;
    pthread_once(&once, find_both);
    errno = saved;
}

bool dce_kernel_is_clock(clock_fn *function)
{
    dce_kernel_find();
    return function == atomic_load_explicit(&glibc_clock, memory_order_relaxed);
}

int dce_kernel_clock(clockid_t clock, struct timespec *now)
{
    clock_fn *read_clock = atomic_load_explicit(&glibc_clock, memory_order_relaxed);
    return read_clock ? read_clock(clock, now) : (int)syscall(SYS_clock_gettime, clock, now);
}

int dce_kernel_sleep(sem_t *semaphore, clockid_t clock, const struct timespec *deadline)
{
    dce_kernel_find();
    return glibc_sleep(semaphore, clock, deadline);
}
