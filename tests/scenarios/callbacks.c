/* Callbacks run on other threads, and what that means for pthread_cancel. */
#include "scenarios/fixtures/movers.h"
#include "scenarios/fixtures/room.h"

static _Thread_local bool is_holder;

static bool holds_on_the_holder(void *unused)
{
    (void)unused;
    return is_holder;
}

static void check_is_holder(void *unused)
{
    CHECK(holds_on_the_holder(unused));
}

SCENARIO(callbacks, see_the_holders_thread_locals, RCV_AUTO)
{
    rcv_t r = RCV_INIT;
    struct submitter waiter = {.r = &r, .pred = holds_on_the_holder, .action = check_is_holder};
    submitter_start(&waiter);
    is_holder = true;
    CHECK_EQ(rcv_signal(&r), 1);
    is_holder = false;
    CHECK_EQ(submitter_finish(&waiter), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

static void *with_a_pending_cancel(void *(*body)(void *), void *arg)
{
    CHECK_EQ(pthread_cancel(pthread_self()), 0);
    body(arg);
    pthread_testcancel();
    return NULL;
}

static void meet_a_cancellation_point(struct guest *guest)
{
    pthread_testcancel();
    guest->room->stock++;
}

static void *serve_the_room(void *arg)
{
    struct room *room = arg;
    room_lock(room);
    room_supply_all(room);
    room_announce(room);
    return NULL;
}

static void *serve_while_cancelled(void *room)
{
    return with_a_pending_cancel(serve_the_room, room);
}

ROOM_SCENARIO(callbacks, the_holders_cancellation_waits_for_others_actions, EVERY_FLAG, ACTIONS)
{
    NEEDS(CANCELLATION);
    room_admit(room, (struct guest){.then = meet_a_cancellation_point});
    room_admit(room, (struct guest){.then = meet_a_cancellation_point});
    CHECK(join(spawn(serve_while_cancelled, room)) == PTHREAD_CANCELED);
    EXPECT_SERVED(room, 0, 1);
    CHECK_EQ(room->stock, 2);
}

struct survivor {
    unsigned flags;
    bool finished;
};

static void test_cancel(void *unused)
{
    (void)unused;
    pthread_testcancel();
}

/* Sleeps, reads, writes and closes inside the library. */
static void *call_everything(void *arg)
{
    struct survivor *survivor = arg;
    rcv_t r;
    rcv_future_t *future = NULL;
    struct timespec at = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    const rcv_opts_t briefly = {.deadline = &at};
    const rcv_opts_t handled = {.future = &future, .discard = test_cancel};
    CHECK_EQ(rcv_init(&r, survivor->flags), 0);
    CHECK_EQ(rcv_submit_opts(&r, never, NULL, forbidden, NULL, &briefly), ETIMEDOUT);
    CHECK_EQ(rcv_post_opts(&r, never, NULL, forbidden, NULL, 0, &handled), 0);
    at = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    CHECK_EQ(rcv_future_wait(future, &briefly), ETIMEDOUT);
    CHECK_EQ(rcv_dump(&r, -1), EBADF);
    CHECK_EQ(rcv_future_withdraw(future), 0);
    rcv_future_release(future);
    CHECK_EQ(rcv_destroy(&r), 0);

    rcv_queue_t *q = int_queue(1, 1, survivor->flags);
    int fd = -1;
    CHECK_EQ(rcv_queue_fd(q, &fd), 0);
    CHECK_EQ(pop_int(q), 1);
    rcv_queue_destroy(q);
    survivor->finished = true;
    return NULL;
}

static void *call_everything_while_cancelled(void *survivor)
{
    return with_a_pending_cancel(call_everything, survivor);
}

SCENARIO(callbacks, no_rcv_call_is_a_cancellation_point, BOTH_MODES)
{
    NEEDS(CANCELLATION);
    struct survivor survivor = {.flags = flags};
    CHECK(join(spawn(call_everything_while_cancelled, &survivor)) == PTHREAD_CANCELED);
    CHECK(survivor.finished);
}

static void *be_cancelled_in_own_action(void *r)
{
    CHECK_EQ(pthread_cancel(pthread_self()), 0);
    rcv_submit(r, NULL, NULL, test_cancel, NULL);
    return NULL;
}

SCENARIO(callbacks, a_thread_cancelled_in_its_own_action_releases_the_lock, BOTH_MODES)
{
    NEEDS(CANCELLATION);
    rcv_t r;
    CHECK_EQ(rcv_init(&r, flags), 0);
    CHECK(join(spawn(be_cancelled_in_own_action, &r)) == PTHREAD_CANCELED);
    CHECK_EQ(rcv_destroy(&r), 0);
}

void asan_unpoison(const void *start, size_t size) __asm__("__asan_unpoison_memory_region")
    __attribute__((weak));

/* AddressSanitizer keeps the red zones of frames that a cancellation has unwound, and then trips
 * over them in its own code. */
static void forget_unwound_frames(void)
{
    enum { DEPTH = 16384 };
#if SANITIZED /* Apple's linker refuses a weak name that nothing defines */
    if (asan_unpoison)
        asan_unpoison((const char *)__builtin_frame_address(0) - DEPTH, DEPTH);
#endif
}

static void unlock_and_count(void *arg)
{
    forget_unwound_frames();
    struct room *room = arg;
    room->stock++;
    room_unlock(room);
}

static void *wait_while_cancelled(void *arg)
{
    struct room *room = arg;
    room_lock(room);
    pthread_cleanup_push(unlock_and_count, room);
    CHECK_EQ(pthread_cancel(pthread_self()), 0);
    dce_wait(&room->cv, &room->mutex, never, NULL);
    pthread_cleanup_pop(0);
    return NULL;
}

ROOM_SCENARIO(callbacks, dce_wait_is_a_cancellation_point, DCE_MANUAL, COND)
{
    NEEDS(CANCELLATION);
    CHECK(join(spawn(wait_while_cancelled, room)) == PTHREAD_CANCELED);
    CHECK_EQ(room->stock, 1);
}
