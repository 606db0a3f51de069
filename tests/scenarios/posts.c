/* Posts. Their bound is in bounds.c, and their handles in futures.c. */
#include <stdalign.h>

#include "scenarios/fixtures/basics.h"

enum { LONGEST = 3000 };

/* The data of a post of `size` bytes is that many times the low byte of `size`. */
static size_t expected_size;

static void check_copy(void *copy)
{
    const unsigned char *bytes = copy;
    CHECK_EQ((uintptr_t)copy % alignof(max_align_t), 0);
    CHECK_EQ(copy == NULL, expected_size == 0);
    for (size_t i = 0; i < expected_size; i++)
        CHECK_EQ(bytes[i], expected_size & 0xff);
    expected_size = SIZE_MAX;
}

SCENARIO(posts, get_an_aligned_copy_of_their_data, BOTH_MODES)
{
    const size_t sizes[] = {0, 1, 7, 17, 1025, LONGEST};
    unsigned char data[LONGEST + 1];
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        expected_size = sizes[i];
        memset(data, (int)(sizes[i] & 0xff), sizeof data);
        CHECK_EQ(rcv_lock(&r), 0);
        CHECK_EQ(rcv_post(&r, NULL, NULL, check_copy, sizes[i] ? data + 1 : NULL, sizes[i]), 0);
        memset(data, 0, sizeof data);
        CHECK_EQ(expected_size, sizes[i]);
        CHECK_EQ(rcv_unlock(&r), 0);
        CHECK_EQ(expected_size, SIZE_MAX);
    }
    CHECK_EQ(rcv_destroy(&r), 0);
}

struct job {
    rcv_t r;
    pthread_t ran_on;
};

static void *post_job(void *arg)
{
    struct job *job = arg;
    CHECK_EQ(post_call(&job->r, NULL, NULL, note_thread, &job->ran_on, NULL), 0);
    return NULL;
}

SCENARIO(posts, do_not_wait_and_run_on_the_holder, EVERY_FLAG)
{
    struct job job;
    CHECK_EQ(rcv_init(&job.r, flags), 0);
    CHECK_EQ(rcv_lock(&job.r), 0);
    join(spawn(post_job, &job));
    CHECK_EQ(rcv_population(&job.r), 1);
    CHECK_EQ(rcv_unlock(&job.r), 0);
    CHECK(pthread_equal(job.ran_on, pthread_self()));

    const pthread_t poster = spawn(post_job, &job);
    join(poster);
    CHECK(pthread_equal(job.ran_on, poster));
    CHECK_EQ(rcv_destroy(&job.r), 0);
}

/* One thread's numbered posts. */
struct series {
    rcv_t *r;
    int posted, ran;
    atomic_bool has_posted;
};

struct number {
    struct series *series;
    int value;
};

static void count_off(void *copy)
{
    const struct number *number = copy;
    CHECK_EQ(number->series->ran++, number->value);
}

static void post_next(struct series *series, int count)
{
    for (int i = 0; i < count; i++) {
        const struct number number = {series, series->posted++};
        CHECK_EQ(rcv_post(series->r, NULL, NULL, count_off, &number, sizeof number), 0);
    }
}

static void check_all_ran(void *arg)
{
    const struct series *series = arg;
    CHECK_EQ(series->ran, series->posted);
}

static void post_three(void *series)
{
    post_next(series, 3);
    CHECK_EQ(((struct series *)series)->ran + 3, ((struct series *)series)->posted);
}

SCENARIO(posts, from_the_holder_and_from_actions_run_afterwards, EVERY_FLAG)
{
    rcv_t r;
    struct series series = {.r = &r};
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    post_three(&series);
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(series.ran, 3);
    CHECK_EQ(rcv_submit(&r, NULL, NULL, post_three, &series), 0);
    CHECK_EQ(series.ran, 6);
    CHECK_EQ(post_call(&r, NULL, NULL, post_three, &series, NULL), 0);
    CHECK_EQ(series.ran, 9);
    CHECK_EQ(rcv_destroy(&r), 0);
}

enum { POSTERS = 4, BURSTS = 6, BURST = 300 };

static void *post_in_bursts(void *arg)
{
    struct series *series = arg;
    for (int i = 0; i < BURSTS; i++) {
        post_next(series, BURST);
        atomic_store(&series->has_posted, true);
        if (i % 2) {
            CHECK_EQ(rcv_submit(series->r, NULL, NULL, check_all_ran, series), 0);
        } else {
            CHECK_EQ(rcv_lock(series->r), 0);
            check_all_ran(series);
            CHECK_EQ(rcv_unlock(series->r), 0);
        }
    }
    return NULL;
}

/* The first bursts pile up behind this thread, and are more than one holder's share. */
SCENARIO(posts, run_in_order_before_the_next_lock_or_submit, EVERY_FLAG)
{
    rcv_t r;
    struct series series[POSTERS] = {0};
    pthread_t threads[POSTERS];
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    for (size_t i = 0; i < POSTERS; i++) {
        series[i].r = &r;
        threads[i] = spawn(post_in_bursts, &series[i]);
        AWAIT(atomic_load(&series[i].has_posted));
    }
    CHECK_EQ(rcv_unlock(&r), 0);
    for (size_t i = 0; i < POSTERS; i++) {
        join(threads[i]);
        CHECK_EQ(series[i].ran, BURSTS * BURST);
    }
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(posts, an_unready_one_does_not_hold_up_the_next, BOTH_MODES)
{
    rcv_t r;
    int ready = 0, runs = 0;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(post_call(&r, is_positive, &ready, increment, &runs, NULL), 0);
    CHECK_EQ(runs, 0);
    CHECK_EQ(post_call(&r, NULL, NULL, increment, &ready, NULL), 0);
    CHECK_EQ(runs, 1);
    CHECK_EQ(rcv_destroy(&r), 0);
}

/* Its data is a pointer to the total. */
static void count_discard(void *copy)
{
    increment(*(int **)copy);
}

SCENARIO(posts, discarding_drops_every_pending_one_and_no_waiter, BOTH_MODES)
{
    rcv_t r;
    int ready = 0, discards = 0;
    int *const total = &discards;
    struct submitter waiter = {.r = &r, .pred = is_positive, .pred_arg = &ready, .action = nothing};
    const rcv_opts_t kinds[] = {{.discard = count_discard},
                                {.discard = count_discard, .key = 1},
                                {.discard = count_discard, .threshold = 1},
                                {0}};
    CHECK_EQ(rcv_init(&r, flags), 0);
    submitter_start(&waiter);
    for (int held = 0; held < 2; held++) {
        for (size_t i = 0; i < COUNT_OF(kinds); i++)
            CHECK_EQ(rcv_post_opts(&r, never, NULL, forbidden, &total, sizeof total, &kinds[i]), 0);
        if (held) {
            CHECK_EQ(rcv_lock(&r), 0);
            CHECK_EQ(rcv_post_opts(&r, NULL, NULL, forbidden, &total, sizeof total, kinds), 0);
        }
        CHECK_EQ(rcv_discard_posts(&r), COUNT_OF(kinds) + held);
        CHECK_EQ(rcv_discard_posts(&r), 0);
    }
    CHECK_EQ(discards, 7);
    ready = 1;
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(submitter_finish(&waiter), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

static void discard_the_other_two(void *r)
{
    CHECK_EQ(rcv_discard_posts(r), 2);
}

SCENARIO(posts, discarding_spares_the_one_that_has_started, BOTH_MODES)
{
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(rcv_post(&r, never, NULL, forbidden, NULL, 0), 0);
    CHECK_EQ(
        post_call(&r, NULL, NULL, discard_the_other_two, &r, &(rcv_opts_t){.discard = forbidden}),
        0);
    CHECK_EQ(rcv_post(&r, NULL, NULL, forbidden, NULL, 0), 0);
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

static struct {
    rcv_t r;
    int runs;
} sizes;

static void check_pattern(void *copy)
{
    const unsigned char *bytes = copy;
    CHECK_EQ((uintptr_t)copy % _Alignof(max_align_t), 0);
    CHECK_EQ(bytes[0], ++sizes.runs);
    for (int i = 0; i < sizes.runs; i++)
        CHECK_EQ(bytes[i], (unsigned char)(sizes.runs + i));
}

SCENARIO(posts, keep_the_order_and_data_of_every_size, BOTH_MODES)
{
    unsigned char bytes[130];
    sizes.runs = 0;
    CHECK_EQ(rcv_init(&sizes.r, flags), 0);
    CHECK_EQ(rcv_lock(&sizes.r), 0);
    for (size_t size = 1; size <= sizeof bytes; size++) {
        for (size_t i = 0; i < size; i++)
            bytes[i] = (unsigned char)(size + i);
        CHECK_EQ(rcv_post(&sizes.r, NULL, NULL, check_pattern, bytes, size), 0);
    }
    CHECK_EQ(rcv_unlock(&sizes.r), 0);
    CHECK_EQ(sizes.runs, sizeof bytes);
    CHECK_EQ(rcv_destroy(&sizes.r), 0);
}
