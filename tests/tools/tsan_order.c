/* Built with -fsanitize=thread. Without an argument it lists its cases. A case named bad_* takes
 * locks in both orders and must be reported, and a good_* must not. None really deadlocks. */
#include <pthread.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <rcv/rcv.h>
#include <rcv/stats.h>

#include "must.h"

#define LOCK(r) MUST(rcv_lock(r) == 0)
#define UNLOCK(r) MUST(rcv_unlock(r) == 0)

enum { LINE = 100 };

static rcv_t a, b, line[LINE];
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static bool ready;

static bool is_ready(void *unused)
{
    (void)unused;
    return ready;
}

static void nothing(void *unused)
{
    (void)unused;
}

static void take_mutex(void *unused)
{
    (void)unused;
    MUST(pthread_mutex_lock(&mutex) == 0 && pthread_mutex_unlock(&mutex) == 0);
}

static void nest(rcv_t *outer, rcv_t *inner)
{
    LOCK(outer);
    LOCK(inner);
    UNLOCK(inner);
    UNLOCK(outer);
}

static void a_then_mutex(void)
{
    LOCK(&a);
    take_mutex(NULL);
    UNLOCK(&a);
}

static void mutex_then_a(void)
{
    MUST(pthread_mutex_lock(&mutex) == 0);
    LOCK(&a);
    UNLOCK(&a);
    MUST(pthread_mutex_unlock(&mutex) == 0);
}

static uint64_t sleeps(void)
{
    rcv_stats_t stats;
    rcv_stats_read(&stats);
    return stats.sleeps;
}

/* Holds `a` until the other thread sleeps on it, and so runs whatever that one submits. */
static void serve(void *(*other)(void *))
{
    pthread_t thread;
    const uint64_t before = sleeps();
    LOCK(&a);
    MUST(pthread_create(&thread, NULL, other, NULL) == 0);
    while (sleeps() == before)
        sched_yield();
    UNLOCK(&a);
    MUST(pthread_join(thread, NULL) == 0);
}

static void bad_two_objects(void)
{
    nest(&a, &b);
    nest(&b, &a);
}

static void bad_object_and_mutex(void)
{
    a_then_mutex();
    mutex_then_a();
}

static void bad_own_action(void)
{
    mutex_then_a();
    MUST(rcv_submit(&a, NULL, NULL, take_mutex, NULL) == 0);
}

static void *submit_taking_mutex(void *unused)
{
    MUST(rcv_submit(&a, NULL, NULL, take_mutex, NULL) == 0);
    return unused;
}

static void bad_delegated_action(void)
{
    serve(submit_taking_mutex);
    mutex_then_a();
}

static void *submit_under_mutex(void *unused)
{
    MUST(pthread_mutex_lock(&mutex) == 0);
    MUST(rcv_submit(&a, NULL, NULL, nothing, NULL) == 0);
    MUST(pthread_mutex_unlock(&mutex) == 0);
    return unused;
}

static void bad_submitter_that_never_holds(void)
{
    serve(submit_under_mutex);
    a_then_mutex();
}

static void bad_posted_action(void)
{
    MUST(rcv_post(&a, NULL, NULL, take_mutex, NULL, 0) == 0);
    mutex_then_a();
}

static void *make_ready(void *unused)
{
    LOCK(&a);
    ready = true;
    UNLOCK(&a);
    return unused;
}

/* With `a` held. */
static void wait_for_a_thread(void)
{
    pthread_t thread;
    MUST(pthread_create(&thread, NULL, make_ready, NULL) == 0);
    MUST(rcv_wait(&a, is_ready, NULL) == 0);
    MUST(pthread_join(thread, NULL) == 0);
}

static void bad_wait_under_an_inner_lock(void)
{
    LOCK(&a);
    LOCK(&b);
    wait_for_a_thread();
    UNLOCK(&b);
    UNLOCK(&a);
}

static void bad_after_a_wait(void)
{
    LOCK(&a);
    wait_for_a_thread();
    take_mutex(NULL);
    UNLOCK(&a);
    mutex_then_a();
}

static void bad_in_a_forked_child(void)
{
    const pid_t child = fork();
    if (child == 0) {
        bad_two_objects();
        return;
    }
    int status;
    MUST(waitpid(child, &status, 0) == child && WIFEXITED(status));
    exit(WEXITSTATUS(status));
}

static void good_wait_under_an_outer_lock(void)
{
    LOCK(&b);
    LOCK(&a);
    wait_for_a_thread();
    UNLOCK(&a);
    UNLOCK(&b);
    take_mutex(NULL);
    mutex_then_a();
}

static void good_trylock_and_deadline(void)
{
    nest(&a, &b);
    LOCK(&b);
    MUST(rcv_trylock(&a) == 0);
    UNLOCK(&a);
    const rcv_opts_t opts = {.deadline = &(struct timespec){0}};
    MUST(rcv_submit_opts(&a, is_ready, NULL, nothing, NULL, &opts) == ETIMEDOUT);
    UNLOCK(&b);
    nest(&a, &b);
}

static void good_refused_relock(void)
{
    LOCK(&a);
    LOCK(&b);
    MUST(rcv_lock(&a) == EDEADLK);
    UNLOCK(&b);
    UNLOCK(&a);
    nest(&a, &b);
}

static void post_to(void *target)
{
    MUST(rcv_post(target, NULL, NULL, nothing, NULL, 0) == 0);
}

static void good_posts_both_ways(void)
{
    MUST(rcv_submit(&a, NULL, NULL, post_to, &b) == 0);
    MUST(rcv_submit(&b, NULL, NULL, post_to, &a) == 0);
}

static void good_reused_address(void)
{
    a_then_mutex();
    MUST(rcv_destroy(&a) == 0 && rcv_init(&a, RCV_MODE_DCE) == 0);
    mutex_then_a();
    a = (rcv_t)RCV_INIT;
    a_then_mutex();
}

static void good_destroyed_link(void)
{
    nest(&b, &a);
    a_then_mutex();
    MUST(rcv_destroy(&a) == 0 && pthread_mutex_lock(&mutex) == 0);
    LOCK(&b);
    UNLOCK(&b);
    MUST(pthread_mutex_unlock(&mutex) == 0);
}

static void good_more_locks_than_it_can_track(void)
{
    for (int i = 0; i < LINE; i++)
        LOCK(&line[i]);
    for (int i = 0; i < LINE; i++)
        UNLOCK(&line[i]);
    nest(&line[0], &line[LINE - 1]);
}

int main(int argc, char **argv)
{
    /* clang-format off */
#define CASE(name) {#name, name}
    /* clang-format on */
    const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {
        CASE(bad_two_objects),
        CASE(bad_object_and_mutex),
        CASE(bad_own_action),
        CASE(bad_delegated_action),
        CASE(bad_submitter_that_never_holds),
        CASE(bad_posted_action),
        CASE(bad_wait_under_an_inner_lock),
        CASE(bad_after_a_wait),
        CASE(bad_in_a_forked_child),
        CASE(good_wait_under_an_outer_lock),
        CASE(good_trylock_and_deadline),
        CASE(good_refused_relock),
        CASE(good_posts_both_ways),
        CASE(good_reused_address),
        CASE(good_destroyed_link),
        CASE(good_more_locks_than_it_can_track),
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        if (argc == 1)
            puts(cases[i].name);
        else if (strcmp(argv[1], cases[i].name) == 0)
            cases[i].run();
    }
    return 0;
}
