/* A post that opens a backlog under a borrower. Its thread's clock is ahead, so that its brief wait
 * for the lock does not run out however busy the machine is. */
#include "faults/gate.h"
#include "faults/seam.h"

static struct {
    rcv_t r;
    pthread_t poster;
    struct seam seam;
    atomic_bool stop;
} loan;

static void link_on(void *unused)
{
    (void)unused;
    CHECK(seam == &loan.seam); /* so this is the poster's thread */
    if (!loan.stop)
        CHECK_EQ(rcv_post(&loan.r, NULL, NULL, link_on, NULL, 0), 0);
}

static void *start_chain(void *unused)
{
    atomic_llong ahead = monotonic_ns() + HOUR;
    loan.seam.clock = &ahead;
    seam = &loan.seam;
    CHECK_EQ(rcv_post(&loan.r, NULL, NULL, link_on, NULL, 0), 0);
    return unused;
}

static void let_a_post_come(void *unused)
{
    (void)unused;
    loan.seam = (struct seam){.tick = MICROSECOND};
    loan.stop = false;
    loan.poster = spawn(start_chain, NULL);
    AWAIT(loan.seam.timer_sleeps);
}

static void stop_chain(void)
{
    loan.stop = true;
    join(loan.poster);
    CHECK_EQ(rcv_destroy(&loan.r), 0);
}

SCENARIO(borrower, leaves_a_new_chain_to_its_poster, BOTH_MODES)
{
    const struct timespec late = from_now(RCV_CLOCK_MONOTONIC, HOUR);
    const rcv_opts_t timed = {.deadline = &late};
    CHECK_EQ(rcv_init(&loan.r, flags), 0);
    CHECK_EQ(rcv_submit_opts(&loan.r, NULL, NULL, let_a_post_come, NULL, &timed), 0);
    stop_chain();

    CHECK_EQ(rcv_init(&loan.r, flags), 0);
    CHECK_EQ(rcv_trylock(&loan.r), 0);
    let_a_post_come(NULL);
    CHECK_EQ(rcv_unlock(&loan.r), 0);
    stop_chain();
}
