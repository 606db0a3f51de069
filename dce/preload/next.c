#include "dce/preload/next.h"

#include <dlfcn.h>
#include <string.h>

static struct dce_next next;

void dce_next_store(void *function_pointer, void *symbol)
{
    memcpy(function_pointer, &symbol, sizeof symbol);
}

static void find(void *function_pointer, const char *name, const char *version)
{
    void *symbol = dlvsym(RTLD_NEXT, name, version);
    /* Nothing comes next in a library that was linked after libc. */
    dce_next_store(function_pointer, symbol ? symbol : dlvsym(RTLD_DEFAULT, name, version));
}

static void find_all(void)
{
    find(&next.init, "pthread_cond_init", RCV_COND_VERSION);
    find(&next.destroy, "pthread_cond_destroy", RCV_COND_VERSION);
    find(&next.signal, "pthread_cond_signal", RCV_COND_VERSION);
    find(&next.broadcast, "pthread_cond_broadcast", RCV_COND_VERSION);
    find(&next.wait, "pthread_cond_wait", RCV_COND_VERSION);
    find(&next.timedwait, "pthread_cond_timedwait", RCV_COND_VERSION);
    find(&next.clockwait, "pthread_cond_clockwait", "GLIBC_2.34");
}

const struct dce_next *dce_next(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_all);
    return &next;
}
