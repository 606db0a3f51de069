/* The posts of an action that the holder runs are its submitter's. Here the holder is kept from
 * following its notes until the submitter has made its next call. */
#include "scenarios/fixtures/basics.h"

static struct {
    rcv_t source, log, elsewhere;
    int open, entries;
    void (*next_call)(void);
    atomic_bool done;
} scene;

static void append(void *number)
{
    CHECK_EQ(*(const int *)number, ++scene.entries);
}

static void post_entry(int number)
{
    CHECK_EQ(rcv_post(&scene.log, NULL, NULL, append, &number, sizeof number), 0);
}

static void post_first(void *unused)
{
    (void)unused;
    post_entry(1);
}

static void *submit_and_go_on(void *unused)
{
    CHECK_EQ(rcv_submit(&scene.source, is_positive, &scene.open, post_first, NULL), 0);
    scene.next_call();
    scene.done = true;
    return unused;
}

static void stay_until_done(void *unused)
{
    (void)unused;
    AWAIT(scene.done);
}

static void open_and_stay_away(void *unused)
{
    (void)unused;
    scene.open = 1;
    CHECK_EQ(rcv_post(&scene.elsewhere, NULL, NULL, stay_until_done, NULL, 0), 0);
}

static void follow_with(void (*next_call)(void), int entries, unsigned flags)
{
    memset(&scene, 0, sizeof scene);
    scene.next_call = next_call;
    CHECK_EQ(rcv_init(&scene.source, flags), 0);
    CHECK_EQ(rcv_init(&scene.log, flags), 0);
    const pthread_t submitter = spawn(submit_and_go_on, NULL);
    AWAIT(rcv_population(&scene.source) == 1);
    CHECK_EQ(rcv_submit(&scene.source, NULL, NULL, open_and_stay_away, NULL), 0);
    join(submitter);
    CHECK_EQ(scene.entries, entries);
    CHECK_EQ(rcv_destroy(&scene.source), 0);
    CHECK_EQ(rcv_destroy(&scene.log), 0);
    CHECK_EQ(rcv_destroy(&scene.elsewhere), 0);
}

static void post_second(void)
{
    post_entry(2);
}

static void submit_second(void)
{
    CHECK_EQ(rcv_submit(&scene.log, NULL, NULL, append, &(int){2}), 0);
}

static void lock_log(void)
{
    CHECK_EQ(rcv_lock_opts(&scene.log, &patient), 0);
    CHECK_EQ(scene.entries, 1);
    CHECK_EQ(rcv_unlock(&scene.log), 0);
}

static void read_log(void)
{
    CHECK_EQ(rcv_read_lock(&scene.log), 0);
    CHECK_EQ(scene.entries, 1);
    CHECK_EQ(rcv_read_unlock(&scene.log), 0);
}

SCENARIO(delegated_posts, come_before_the_submitters_next_call, BOTH_MODES)
{
    follow_with(post_second, 2, flags);
    follow_with(submit_second, 2, flags);
    follow_with(lock_log, 1, flags);
    follow_with(read_log, 1, flags);
}
