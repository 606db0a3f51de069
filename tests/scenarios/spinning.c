/* rcv_set_spinning. Spinning shows from outside as calls of sched_yield. See dlopen.c for RCV_SPIN.
 */
#include "scenarios/fixtures/jail.h"

/* Brief waits, since a thread whose waits are long does not spin anyway. */
static void *wait_in_vain(void *unused)
{
    rcv_t r = RCV_INIT;
    jail_forbid_yield();
    for (int i = 0; i < 50; i++) {
        const struct timespec at = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND / 20);
        CHECK_EQ(rcv_submit_opts(&r, never, NULL, forbidden, NULL, &(rcv_opts_t){.deadline = &at}),
                 ETIMEDOUT);
    }
    return unused;
}

static void wait_without_spinning(unsigned unused)
{
    (void)unused;
    rcv_set_spinning(false);
    join(spawn(wait_in_vain, NULL));
}

SCENARIO(spinning, can_be_forbidden, ONCE)
{
    if (jail_available())
        CHECK(survives_jail(wait_without_spinning, 0));
}

enum { STROKES = 200 };

struct rally {
    rcv_t r;
    int strokes;
};

static bool is_odd(void *an_int)
{
    return *(const int *)an_int % 2;
}

static bool is_even(void *an_int)
{
    return !is_odd(an_int);
}

static void *return_strokes(void *arg)
{
    struct rally *rally = arg;
    for (int i = 0; i < STROKES; i++)
        CHECK_EQ(rcv_submit(&rally->r, is_odd, &rally->strokes, increment, &rally->strokes), 0);
    return NULL;
}

SCENARIO(spinning, may_be_switched_while_threads_wait, BOTH_MODES)
{
    struct rally rally = {0};
    CHECK_EQ(rcv_init(&rally.r, flags), 0);
    const pthread_t partner = spawn(return_strokes, &rally);
    for (int i = 0; i < STROKES; i++) {
        rcv_set_spinning(i / 10 % 2); /* and ends allowed */
        CHECK_EQ(rcv_submit(&rally.r, is_even, &rally.strokes, increment, &rally.strokes), 0);
    }
    join(partner);
    CHECK_EQ(rally.strokes, 2 * STROKES);
    CHECK_EQ(rcv_destroy(&rally.r), 0);
}

static void rally_without_files(unsigned flags)
{
    struct rally rally = {0};
    rcv_set_spinning(true);
    jail_forbid_open(); /* which the partner inherits */
    CHECK_EQ(rcv_init(&rally.r, flags), 0);
    const pthread_t partner = spawn(return_strokes, &rally);
    for (int i = 0; i < STROKES; i++)
        CHECK_EQ(rcv_submit(&rally.r, is_even, &rally.strokes, increment, &rally.strokes), 0);
    join(partner);
}

SCENARIO(spinning, opens_no_file, BOTH_MODES)
{
    if (jail_available())
        CHECK(survives_jail(rally_without_files, flags));
}
