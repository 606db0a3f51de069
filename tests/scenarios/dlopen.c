/* A program that does not link the library can load it. Each scenario does so in a child,
 * since the library reads the environment once and never unloads. */
#include <stdlib.h>

#include "scenarios/fixtures/jail.h"

static int received;

static void receive(void *copy)
{
    received = *(const int *)copy;
}

static void load_and_post(unsigned unused)
{
    (void)unused;
    unsigned (*version)(void) = NULL;
    int (*post)(rcv_t *, rcv_pred_fn, void *, rcv_action_fn, const void *, size_t) = NULL;
    load_function(LIBRARY, "rcv_version", &version);
    load_function(LIBRARY, "rcv_post", &post);
    CHECK_EQ(version(), RCV_VERSION);

    rcv_t r = RCV_INIT;
    CHECK_EQ(post(&r, NULL, NULL, receive, &(int){7}, sizeof(int)), 0);
    CHECK_EQ(received, 7);
}

SCENARIO(memory, dlopen_gives_a_working_library, ONCE)
{
    CHECK(survives_jail(load_and_post, 0));
}

static void load_and_wait(unsigned unused)
{
    (void)unused;
    int (*submit)(rcv_t *, rcv_pred_fn, void *, rcv_action_fn, void *, const rcv_opts_t *) = NULL;
    static char setting[] = "RCV_SPIN=0";
    CHECK_EQ(putenv(setting), 0);
    load_function(LIBRARY, "rcv_submit_opts", &submit);

    rcv_t r = RCV_INIT;
    jail_forbid_yield();
    /* Brief waits, since a thread whose waits are long does not spin anyway. */
    for (int i = 0; i < 50; i++) {
        const struct timespec at = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND / 20);
        const rcv_opts_t opts = {.deadline = &at, .threshold = 1};
        CHECK_EQ(submit(&r, NULL, NULL, receive, NULL, &opts), ETIMEDOUT);
    }
}

SCENARIO(spinning, can_be_forbidden_by_the_environment, ONCE)
{
    if (jail_available())
        CHECK(survives_jail(load_and_wait, 0));
}
