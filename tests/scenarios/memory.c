/* What the shared library allocates. See also dlopen.c and internals/allocation.c. */
#include "scenarios/fixtures/movers.h"

#if HAS_INTERPOSITION
#include <dlfcn.h>

SCENARIO(memory, jemalloc_is_loaded_only_if_the_program_links_it, ONCE)
{
    Dl_info owner = {0};
    CHECK(dladdr(dlsym(RTLD_DEFAULT, "malloc"), &owner));
    CHECK_EQ(strstr(owner.dli_fname, "libjemalloc") != NULL, LINKS_JEMALLOC);
    CHECK(!strstr(owner.dli_fname, "librcv"));
    CHECK_EQ(dlsym(RTLD_DEFAULT, "mallocx") != NULL, LINKS_JEMALLOC);
}
#else
LEFT_OUT(memory, jemalloc_is_loaded_only_if_the_program_links_it, INTERPOSITION)
#endif

SCENARIO(memory, the_allocator_is_the_programs, ONCE)
{
    CHECK_EQ(strcmp(rcv_allocator(), LINKS_JEMALLOC ? "jemalloc" : "libc"), 0);
}

#if LINKS_JEMALLOC
/* The bytes that this thread has taken from jemalloc, or given back. */
static uint64_t jemalloc_total(const char *name)
{
    int (*mallctl)(const char *, void *, size_t *, void *, size_t) = NULL;
    *(void **)&mallctl = dlsym(RTLD_DEFAULT, "mallctl");
    uint64_t total = 0;
    size_t size = sizeof total;
    CHECK(mallctl);
    CHECK_EQ(mallctl(name, &total, &size, NULL, 0), 0);
    return total;
}

SCENARIO(memory, posts_and_queues_come_from_jemalloc_and_go_back, ONCE)
{
    static const char data[5000];
    const uint64_t taken = jemalloc_total("thread.allocated");
    const uint64_t returned = jemalloc_total("thread.deallocated");
    rcv_t r = RCV_INIT;
    CHECK_EQ(rcv_post(&r, NULL, NULL, nothing, data, sizeof data), 0);
    CHECK_THAT(jemalloc_total("thread.allocated") - taken, >=, sizeof data);
    rcv_queue_destroy(int_queue(sizeof data, 0, RCV_MODE_RCV));
    CHECK_THAT(jemalloc_total("thread.allocated") - taken, >=, sizeof data * (1 + sizeof(int)));
    CHECK_EQ(jemalloc_total("thread.allocated") - taken,
             jemalloc_total("thread.deallocated") - returned);
}
#endif
