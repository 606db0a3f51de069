/* Readers: sharing, waiting, their turn among writers and posts, and misuse. */
#include "scenarios/fixtures/basics.h"

enum { CROWD = 40, THREADS = 4, ROUNDS = 1500, MANY_LOCKS = 9 };

struct board {
    rcv_t r;
    unsigned flags;
    int value, copy;
    atomic_int inside, evaluations;
    int quorum; /* readers that must be inside before any leaves */
};

static void set_up(struct board *board, unsigned flags, int quorum)
{
    *board = (struct board){.flags = flags, .quorum = quorum};
    CHECK_EQ(rcv_init(&board->r, flags), 0);
}

static bool is_written(void *arg)
{
    struct board *board = arg;
    board->evaluations++;
    return board->value > 0;
}

static bool is_rewritten(void *board)
{
    return ((struct board *)board)->value > 1;
}

static void write_on(void *arg)
{
    struct board *board = arg;
    if (++board->value % 101 == 0)
        sched_yield();
    board->copy++;
    if (board->flags & RCV_MANUAL_SIGNAL)
        rcv_broadcast(&board->r);
}

static void *write_locked(void *arg)
{
    struct board *board = arg;
    CHECK_EQ(rcv_lock(&board->r), 0);
    write_on(board);
    CHECK_EQ(rcv_unlock(&board->r), 0);
    return NULL;
}

static void *read_in_company(void *arg)
{
    struct board *board = arg;
    CHECK_EQ(rcv_read_lock(&board->r), 0);
    CHECK_EQ(rcv_wait(&board->r, is_written, board), 0);
    CHECK_EQ(board->value, 1);
    board->inside++;
    AWAIT(board->inside >= board->quorum);
    CHECK_EQ(rcv_read_unlock(&board->r), 0);
    return NULL;
}

static void *read_rewritten(void *arg)
{
    struct board *board = arg;
    CHECK_EQ(rcv_read_lock(&board->r), 0);
    CHECK_EQ(rcv_wait(&board->r, is_rewritten, board), 0);
    CHECK_EQ(rcv_read_unlock(&board->r), 0);
    return NULL;
}

/* Returns once the thread waits. */
static pthread_t start(void *(*body)(void *), struct board *board)
{
    const size_t before = rcv_population(&board->r);
    const pthread_t thread = spawn(body, board);
    AWAIT(rcv_population(&board->r) > before);
    return thread;
}

SCENARIO(readers, share_the_lock_after_a_writer, BOTH_MODES)
{
    struct board board;
    pthread_t threads[CROWD];
    set_up(&board, flags, CROWD);
    CHECK_EQ(rcv_lock(&board.r), 0);
    for (size_t i = 0; i < CROWD; i++)
        threads[i] = start(read_in_company, &board);
    write_on(&board);
    CHECK_EQ(rcv_unlock(&board.r), 0);
    for (size_t i = 0; i < CROWD; i++)
        join(threads[i]);
    CHECK_EQ(rcv_destroy(&board.r), 0);
}

SCENARIO(readers, wake_together_and_then_give_a_writer_its_turn, EVERY_FLAG)
{
    struct board board;
    pthread_t threads[CROWD + 1];
    set_up(&board, flags, CROWD);
    for (size_t i = 0; i < CROWD; i++)
        threads[i] = start(read_in_company, &board);
    struct submitter writer = {.r = &board.r,
                               .pred = is_written,
                               .pred_arg = &board,
                               .action = write_on,
                               .action_arg = &board};
    submitter_start(&writer);
    threads[CROWD] = start(read_rewritten, &board);
    write_locked(&board);
    CHECK_EQ(submitter_finish(&writer), 0);
    for (size_t i = 0; i <= CROWD; i++)
        join(threads[i]);
    CHECK_EQ(rcv_destroy(&board.r), 0);
}

SCENARIO(readers, evaluate_no_predicate_of_another, EVERY_FLAG)
{
    struct board board;
    set_up(&board, flags, 1);
    const pthread_t thread = start(read_in_company, &board);
    const int before = board.evaluations;
    CHECK_EQ(rcv_read_lock(&board.r), 0);
    CHECK_EQ(rcv_wait_opts(&board.r, never, NULL, &overdue), ETIMEDOUT);
    CHECK_EQ(rcv_read_unlock(&board.r), 0);
    CHECK_EQ(board.evaluations, before);
    write_locked(&board);
    join(thread);
    CHECK_EQ(rcv_destroy(&board.r), 0);
}

static void *find_readers(void *r)
{
    CHECK_EQ(rcv_trylock(r), EBUSY);
    CHECK_EQ(rcv_read_unlock(r), EPERM);
    CHECK_EQ(rcv_wait(r, always, NULL), EPERM);
    CHECK_EQ(rcv_destroy(r), EBUSY);
    CHECK_EQ(rcv_submit_opts(r, NULL, NULL, forbidden, NULL, &overdue), ETIMEDOUT);
    CHECK_EQ(rcv_read_trylock(r), 0); /* the writer has gone */
    CHECK_EQ(rcv_read_unlock(r), 0);
    return NULL;
}

SCENARIO(readers, are_readers_again_after_an_error, EVERY_FLAG)
{
    rcv_t r;
    rcv_cancel_t token = RCV_CANCEL_INIT;
    CHECK_EQ(rcv_init(&r, flags), 0);
    rcv_cancel_fire(&token);
    CHECK_EQ(rcv_read_lock(&r), 0);
    CHECK_EQ(rcv_wait_opts(&r, never, NULL, &overdue), ETIMEDOUT);
    CHECK_EQ(rcv_wait_opts(&r, NULL, NULL, &overdue), ETIMEDOUT);
    CHECK_EQ(rcv_wait_opts(&r, never, NULL, &(rcv_opts_t){.cancel = &token}), ECANCELED);
    CHECK_EQ(rcv_wait_opts(&r, never, NULL, &(rcv_opts_t){.discard = forbidden}), EINVAL);
    join(spawn(find_readers, &r));
    CHECK_EQ(rcv_read_unlock(&r), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

static void *read_by_key_and_threshold(void *arg)
{
    struct board *board = arg;
    CHECK_EQ(rcv_read_lock(&board->r), 0);
    CHECK_EQ(rcv_wait_opts(&board->r, NULL, NULL, &(rcv_opts_t){.key = 7}), 0);
    board->inside++;
    CHECK_EQ(rcv_wait_opts(&board->r, NULL, NULL, &(rcv_opts_t){.threshold = 3}), 0);
    CHECK_EQ(rcv_sequence(&board->r), 3);
    CHECK_EQ(rcv_read_unlock(&board->r), 0);
    return NULL;
}

SCENARIO(readers, take_keys_and_thresholds, EVERY_FLAG)
{
    struct board board;
    set_up(&board, flags, 1);
    const pthread_t thread = start(read_by_key_and_threshold, &board);
    CHECK_EQ(rcv_signal_key(&board.r, 6), 0);
    CHECK_EQ(rcv_signal_key(&board.r, 7), 1);
    CHECK_EQ(rcv_advance(&board.r, 2), 0);
    CHECK_EQ(board.inside, 1);
    CHECK_EQ(rcv_advance(&board.r, 3), 1);
    join(thread);
    CHECK_EQ(rcv_destroy(&board.r), 0);
}

static void *post_then_read(void *arg)
{
    struct board *board = arg;
    CHECK_EQ(post_call(&board->r, NULL, NULL, write_on, board, NULL), 0);
    CHECK_EQ(rcv_read_trylock(&board->r), EBUSY);
    return read_in_company(board);
}

SCENARIO(readers, hold_posts_back_until_the_last_has_left, EVERY_FLAG)
{
    struct board board;
    set_up(&board, flags, 1);
    CHECK_EQ(rcv_read_lock(&board.r), 0);
    const pthread_t thread = spawn(post_then_read, &board);
    AWAIT(rcv_population(&board.r) == 2);
    CHECK_EQ(board.value, 0);
    CHECK_EQ(rcv_read_unlock(&board.r), 0);
    join(thread);
    CHECK_EQ(board.evaluations, 1);
    CHECK_EQ(rcv_destroy(&board.r), 0);
}

SCENARIO(readers, are_refused_posts_at_the_bound, BOTH_MODES)
{
    struct board board;
    set_up(&board, flags, 1);
    CHECK_EQ(rcv_read_lock(&board.r), 0);
    for (int i = 0; i < RCV_POST_MAX_COUNT; i++)
        CHECK_EQ(post_call(&board.r, NULL, NULL, write_on, &board, NULL), 0);
    CHECK_EQ(post_call(&board.r, NULL, NULL, write_on, &board, NULL), EAGAIN);
    CHECK_EQ(rcv_read_unlock(&board.r), 0);
    CHECK_EQ(board.value, RCV_POST_MAX_COUNT);
    CHECK_EQ(rcv_destroy(&board.r), 0);
}

static void misuse_as_writer(void *r)
{
    CHECK_EQ(rcv_read_lock(r), EDEADLK);
    CHECK_EQ(rcv_read_trylock(r), EDEADLK);
    CHECK_EQ(rcv_read_unlock(r), EPERM);
}

SCENARIO(readers, get_errors_for_misuse, BOTH_MODES)
{
    struct board board;
    rcv_t *r = &board.r;
    set_up(&board, flags, 1);
    CHECK_EQ(rcv_read_lock(NULL), EINVAL);
    CHECK_EQ(rcv_read_trylock(NULL), EINVAL);
    CHECK_EQ(rcv_read_unlock(NULL), EINVAL);
    CHECK_EQ(rcv_read_unlock(r), EPERM);
    CHECK_EQ(rcv_submit(r, NULL, NULL, misuse_as_writer, r), 0);
    CHECK_EQ(rcv_lock(r), 0);
    misuse_as_writer(r);
    CHECK_EQ(rcv_unlock(r), 0);

    CHECK_EQ(rcv_read_lock(r), 0);
    CHECK_EQ(rcv_unlock(r), EPERM);
    CHECK_EQ(rcv_wait_action(r, NULL, NULL, forbidden, NULL), EPERM);
    CHECK_EQ(rcv_lock(r), EDEADLK);
    CHECK_EQ(rcv_trylock(r), EDEADLK);
    CHECK_EQ(rcv_lock_opts(r, &patient), EDEADLK);
    CHECK_EQ(rcv_submit(r, NULL, NULL, forbidden, NULL), EDEADLK);
    CHECK_EQ(rcv_serve(r, NULL), EDEADLK);
    CHECK_EQ(rcv_broadcast(r) + rcv_advance(r, 1) + rcv_sequence(r), 0);
    CHECK_EQ(rcv_destroy(r), EBUSY);

    CHECK_EQ(rcv_read_lock(r), 0);
    CHECK_EQ(rcv_wait(r, never, NULL), EDEADLK);
    const pthread_t writer = start(write_locked, &board);
    CHECK_EQ(rcv_read_lock(r), EDEADLK);
    CHECK_EQ(rcv_read_lock_opts(r, &patient), EDEADLK);
    CHECK_EQ(rcv_read_trylock(r), EBUSY);
    CHECK_EQ(rcv_read_unlock(r), 0);
    CHECK_EQ(rcv_read_unlock(r), 0);
    join(writer);
    CHECK_EQ(rcv_destroy(r), 0);
}

SCENARIO(readers, may_hold_more_locks_than_are_known, ONCE)
{
    rcv_t locks[MANY_LOCKS] = {0};
    for (size_t i = 0; i < MANY_LOCKS; i++)
        CHECK_EQ(rcv_read_lock(&locks[i]), 0);
    CHECK_EQ(rcv_wait_opts(&locks[MANY_LOCKS - 1], never, NULL, &overdue), ETIMEDOUT);
    for (size_t i = 0; i < MANY_LOCKS; i++) {
        CHECK_EQ(rcv_read_unlock(&locks[i]), 0);
        CHECK_EQ(rcv_read_unlock(&locks[i]), EPERM);
        CHECK_EQ(rcv_destroy(&locks[i]), 0);
    }
}

SCENARIO(readers, are_refused_before_their_count_overflows, ONCE)
{
    rcv_t r = RCV_INIT;
    size_t held = 0;
    if (SANITIZED) {
        scenario_skip("it takes a million locks");
        return;
    }
    while (rcv_read_lock(&r) == 0)
        held++;
    CHECK_EQ(rcv_read_trylock(&r), EAGAIN);
    while (held--)
        CHECK_EQ(rcv_read_unlock(&r), 0);
    CHECK_EQ(rcv_destroy(&r), 0);
}

SCENARIO(readers, appear_in_a_dump, ONCE)
{
    struct board board;
    set_up(&board, 0, 1);
    const pthread_t thread = start(read_in_company, &board);
    const int fd = scratch_file();
    CHECK_EQ(rcv_read_lock(&board.r), 0);
    CHECK_EQ(rcv_dump(&board.r, fd), 0);
    CHECK_EQ(rcv_read_unlock(&board.r), 0);
    const char *text = text_of(fd);
    CHECK_EQ(occurrences(text, "held by 1 reader\n"), 1);
    CHECK_EQ(occurrences(text, "as a reader"), 1);
    write_locked(&board);
    join(thread);
    CHECK_EQ(rcv_destroy(&board.r), 0);
}

static void *read_until_written(void *arg)
{
    struct board *board = arg;
    for (bool written = false; !written;) {
        CHECK_EQ(rcv_read_lock(&board->r), 0);
        board->inside = 1;
        sched_yield(); /* so that the readers overlap */
        written = board->value > 0;
        CHECK_EQ(rcv_read_unlock(&board->r), 0);
    }
    return NULL;
}

SCENARIO(readers, do_not_starve_a_writer, BOTH_MODES)
{
    struct board board;
    pthread_t threads[THREADS];
    set_up(&board, flags, 1);
    for (size_t i = 0; i < THREADS; i++)
        threads[i] = spawn(read_until_written, &board);
    AWAIT(board.inside);
    write_locked(&board);
    for (size_t i = 0; i < THREADS; i++)
        join(threads[i]);
    CHECK_EQ(rcv_destroy(&board.r), 0);
}

SCENARIO(readers, are_not_starved_by_a_writer, BOTH_MODES)
{
    struct board board;
    set_up(&board, flags, 1);
    CHECK_EQ(rcv_lock(&board.r), 0);
    write_on(&board);
    const pthread_t thread = start(read_in_company, &board);
    while (!board.inside) {
        CHECK_EQ(rcv_unlock(&board.r), 0);
        CHECK_EQ(rcv_lock(&board.r), 0);
        sched_yield();
    }
    CHECK_EQ(rcv_unlock(&board.r), 0);
    join(thread);
    CHECK_EQ(rcv_destroy(&board.r), 0);
}

static void *read_and_write(void *arg)
{
    struct board *board = arg;
    rcv_t *r = &board->r;
    for (int i = 0; i < ROUNDS; i++) {
        if (i % 3 == 0)
            write_locked(board);
        else if (i % 3 == 1)
            CHECK_EQ(rcv_submit(r, NULL, NULL, write_on, board), 0);
        else
            CHECK_EQ(post_call(r, NULL, NULL, write_on, board, NULL), 0);
        CHECK(rcv_read_trylock(r) == 0 || rcv_read_lock(r) == 0);
        if (i % 7 == 0)
            CHECK_EQ(rcv_wait_opts(r, never, NULL, &overdue), ETIMEDOUT);
        CHECK_THAT(board->value, >, i);
        CHECK_EQ(board->value, board->copy);
        CHECK_EQ(rcv_read_unlock(r), 0);
    }
    return NULL;
}

SCENARIO(readers, exclude_holders_actions_and_posts, EVERY_FLAG)
{
    struct board board;
    pthread_t threads[THREADS];
    set_up(&board, flags, 1);
    for (size_t i = 0; i < THREADS; i++)
        threads[i] = spawn(read_and_write, &board);
    for (size_t i = 0; i < THREADS; i++)
        join(threads[i]);
    CHECK_EQ(board.value, THREADS * ROUNDS);
    CHECK_EQ(rcv_destroy(&board.r), 0);
}
