/* One call releases a crowd of sleepers. */
#include "core/os/detector.h"
#include "core/park/numbers.h"
#include "core/park/thread.h"
#include "faults/gate.h"
#include "faults/probe.h"

enum { SIZE = 70 };

enum release { BY_UNLOCK, BY_TOKEN, BY_CLOSE_OF_EMPTY, BY_CLOSE_OF_FULL, BY_WAKE_ALL, RELEASES };

static struct crowd {
    enum release how;
    rcv_t r;
    pthread_mutex_t mutex;
    dce_cond_t cond;
    rcv_queue_t *queue;
    rcv_cancel_t token;
    int open, runs;
    atomic_int asleep, returned, members_calls;
    atomic_bool slow_may_wake;
    struct timespec deadline;
    pthread_t threads[SIZE];
} crowd;

static void wait_for_release(const struct timespec *deadline)
{
    rcv_opts_t opts = {.deadline = deadline};
    int item = 0;
    if (crowd.how == BY_UNLOCK) {
        CHECK_EQ(rcv_submit_opts(&crowd.r, is_positive, &crowd.open, increment, &crowd.runs, &opts),
                 0);
    } else if (crowd.how == BY_TOKEN) {
        opts.cancel = &crowd.token;
        CHECK_EQ(rcv_queue_pop_opts(crowd.queue, &item, &opts), ECANCELED);
    } else if (crowd.how == BY_CLOSE_OF_EMPTY) {
        CHECK_EQ(rcv_queue_pop_opts(crowd.queue, &item, &opts), EPIPE);
    } else if (crowd.how == BY_CLOSE_OF_FULL) {
        CHECK_EQ(rcv_queue_push_opts(crowd.queue, &item, &opts), EPIPE);
    } else {
        CHECK_EQ(pthread_mutex_lock(&crowd.mutex), 0);
        CHECK_EQ(dce_wait_opts(&crowd.cond, &crowd.mutex, NULL, NULL, &opts), 0);
        CHECK_EQ(pthread_mutex_unlock(&crowd.mutex), 0);
    }
    crowd.returned++;
}

static void release(void)
{
    if (crowd.how == BY_UNLOCK)
        CHECK_EQ(rcv_submit(&crowd.r, NULL, NULL, increment, &crowd.open), 0);
    else if (crowd.how == BY_TOKEN)
        rcv_cancel_fire(&crowd.token);
    else if (crowd.how == BY_WAKE_ALL)
        CHECK_EQ(dce_wake_all(&crowd.cond), SIZE);
    else
        rcv_queue_close(crowd.queue);
}

static void note_sleep(void *unused)
{
    (void)unused;
    probe = (struct probe){.after_wake = probe_count, .arg = &crowd.members_calls};
    crowd.asleep++;
}

static void *member(void *deadline)
{
    probe = (struct probe){.before_sleep = note_sleep};
    wait_for_release(deadline);
    return NULL;
}

static void oversleep(void *unused)
{
    note_sleep(unused);
    AWAIT(crowd.slow_may_wake);
}

static void *slow_member(void *unused)
{
    probe = (struct probe){.before_sleep = oversleep};
    wait_for_release(NULL);
    return unused;
}

/* One at a time, so that each thread's first sleep is its wait. The first `slow` do not wake until
 * they may, and one in `timed` of the rest has a deadline. */
static void gather(enum release how, unsigned flags, int slow, int timed)
{
    crowd = (struct crowd){.how = how,
                           .mutex = PTHREAD_MUTEX_INITIALIZER,
                           .deadline = from_now(RCV_CLOCK_MONOTONIC, HOUR)};
    CHECK_EQ(rcv_init(&crowd.r, flags), 0);
    CHECK_EQ(rcv_queue_create(&crowd.queue, 1, sizeof(int), flags), 0);
    if (how == BY_CLOSE_OF_FULL)
        CHECK_EQ(rcv_queue_push(crowd.queue, &slow), 0);
    for (int i = 0; i < SIZE; i++) {
        crowd.threads[i] =
            spawn(i < slow ? slow_member : member, timed && !(i % timed) ? &crowd.deadline : NULL);
        AWAIT(crowd.asleep > i);
    }
}

static void disperse(void)
{
    crowd.slow_may_wake = true;
    for (int i = 0; i < SIZE; i++)
        join(crowd.threads[i]);
    CHECK_EQ(crowd.returned, SIZE);
    CHECK_EQ(rcv_destroy(&crowd.r) + dce_cond_destroy(&crowd.cond), 0);
    CHECK_EQ(rcv_cancel_destroy(&crowd.token), 0);
    rcv_queue_destroy(crowd.queue);
}

SCENARIO(wakes, of_a_crowd_do_not_wait_for_its_slow_threads, BOTH_MODES)
{
    enum { SLOW = SIZE / 2 };
    for (enum release how = 0; how < RELEASES; how++) {
        if (how == BY_UNLOCK && flags == RCV_MODE_DCE)
            continue; /* their actions run in order */
        gather(how, flags, SLOW, 3);
        release();
        AWAIT(crowd.returned == SIZE - SLOW);
        disperse();
    }
}

static void await_a_return(void *unused)
{
    (void)unused;
    AWAIT(crowd.returned > 0);
}

SCENARIO(wakes, by_a_token_let_the_first_thread_return_before_the_last_is_woken, ONCE)
{
    gather(BY_TOKEN, RCV_MODE_RCV, 0, 1);
    probe = (struct probe){.after_wake = await_a_return};
    release();
    probe = (struct probe){0};
    disperse();
}

static void *pop_slowly(void *result)
{
    probe = (struct probe){.before_sleep = oversleep};
    *(int *)result = rcv_queue_pop(crowd.queue, &(int){0});
    return NULL;
}

static void *pop_at_once(void *result)
{
    probe = (struct probe){.before_sleep = note_sleep};
    *(int *)result = rcv_queue_pop(crowd.queue, &(int){0});
    crowd.returned++;
    return NULL;
}

/* The first pop is chosen for the item, but the second overtakes it. The third is slow too. */
SCENARIO(wakes, after_a_close_keep_their_order_only_while_an_item_is_left, DCE_AUTO)
{
    static int results[SIZE];
    crowd = (struct crowd){0};
    CHECK_EQ(rcv_queue_create(&crowd.queue, 1, sizeof(int), flags), 0);
    for (int i = 0; i < SIZE; i++) {
        crowd.threads[i] = spawn(i == 0 || i == 2 ? pop_slowly : pop_at_once, &results[i]);
        AWAIT(crowd.asleep > i);
    }
    CHECK_EQ(rcv_queue_push(crowd.queue, &(int){1}), 0);
    rcv_queue_close(crowd.queue);
    AWAIT(crowd.returned == SIZE - 2);
    crowd.returned += 2;
    disperse();
    for (int i = 0; i < SIZE; i++)
        CHECK_EQ(results[i], i == 1 ? 0 : EPIPE);
}

/* All four pops are chosen for the items. The close must not wake one past the slow first. */
SCENARIO(wakes, by_a_close_do_not_overtake_a_chosen_pop, DCE_AUTO)
{
    enum { POPS = 4 };
    int results[POPS];
    crowd = (struct crowd){0};
    CHECK_EQ(rcv_queue_create(&crowd.queue, POPS, sizeof(int), flags), 0);
    for (int i = 0; i < POPS; i++) {
        crowd.threads[i] = spawn(i == 0 ? pop_slowly : pop_at_once, &results[i]);
        AWAIT(crowd.asleep > i);
    }
    CHECK_EQ(rcv_queue_push_many(crowd.queue, (int[POPS]){0}, POPS, NULL, NULL), 0);
    atomic_int wakes = 0;
    probe = (struct probe){.after_wake = probe_count, .arg = &wakes};
    rcv_queue_close(crowd.queue);
    probe = (struct probe){0};
    CHECK_EQ(wakes, 0);
    crowd.slow_may_wake = true;
    for (int i = 0; i < POPS; i++) {
        join(crowd.threads[i]);
        CHECK_EQ(results[i], 0);
    }
    rcv_queue_destroy(crowd.queue);
}

SCENARIO(wakes, of_a_served_crowd_are_all_the_callers, ONCE)
{
    gather(BY_UNLOCK, RCV_MODE_RCV, 0, 2);
    release();
    disperse();
    CHECK_EQ(crowd.members_calls, 0);
}

SCENARIO(wakes, of_a_crowd_take_one_system_call_for_32_threads, ONCE)
{
    bool has_seats = false;
#ifdef RCV_PARKS_ON_FUTEX
    has_seats = !rcv_detecting();
#endif
    for (enum release how = 0; how < BY_WAKE_ALL; how++) {
        atomic_int calls = 0;
        gather(how, RCV_MODE_RCV, SIZE, 0);
        probe = (struct probe){.after_wake = probe_count, .arg = &calls};
        release();
        probe = (struct probe){0};
        disperse();
        /* The numbers may straddle one more bell, and the first waiter may sleep alone. */
        if (has_seats)
            CHECK_THAT(calls, <=, SIZE / 32 + 3);
        else
            CHECK_EQ(calls, SIZE);
    }
}

static void *report_number(void *number)
{
    *(uint32_t *)number = rcv_self()->number;
    return NULL;
}

SCENARIO(wakes, reach_threads_that_found_no_number_free, ONCE)
{
    static uint32_t numbers[RCV_NUMBERS];
    uint32_t first = 0, second = 0;
    size_t count = 0;
    join(spawn(report_number, &first));
    join(spawn(report_number, &second));
    CHECK(first != 0 && second == first);

    while ((numbers[count] = rcv_number_take()) && ++count < RCV_NUMBERS)
        CHECK(count == 1 || numbers[count - 1] > numbers[count - 2]);
    join(spawn(report_number, &second));
    CHECK_EQ(second, 0);
    gather(BY_UNLOCK, RCV_MODE_RCV, 0, 0);
    release();
    disperse();
    while (count)
        rcv_number_give_back(numbers[--count]);
}
