/* Rule 9: a program that does not link the library can load it. */
#include <dlfcn.h>
#include <stdio.h>

#include <rcv/rcv.h>

#include "harness/scenario.h"

static void store_seven(void *copy)
{
    **(int **)copy = 7;
}

SCENARIO(memory, dlopen_gives_a_working_library, ONCE)
{
    void *library = dlopen(LIBRARY, RTLD_NOW);
    if (!library)
        fprintf(stderr, "%s\n", dlerror());
    CHECK(library);

    unsigned (*version)(void) = NULL;
    int (*post)(rcv_t *, rcv_pred_fn, void *, rcv_action_fn, const void *, size_t) = NULL;
    *(void **)&version = dlsym(library, "rcv_version");
    *(void **)&post = dlsym(library, "rcv_post");
    CHECK(version && post);
    CHECK_EQ(version(), RCV_VERSION);

    rcv_t r = RCV_INIT;
    int result = 0;
    int *const where = &result;
    CHECK_EQ(post(&r, NULL, NULL, store_seven, &where, sizeof where), 0);
    CHECK_EQ(result, 7);
    CHECK_EQ(dlclose(library), 0);
}
