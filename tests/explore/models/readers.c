/* Readers among writers, submitters, posts, deadlines and tokens. The level is plain memory, so a
 * write during a read is a race, and a lost signal is a deadlock. */
#include "explore/model.h"
#include "explore/tuning.h"

#include "core/os/sys.h"
#include "core/park/tuning.h"

static SHARED rcv_t r, other;
static SHARED rcv_cancel_t token;
static SHARED unsigned level;
static GHOST unsigned mode, raised, inside, looks, evaluations;
static GHOST bool done;

static void *number(uintptr_t value)
{
    static char numbers[8];
    return &numbers[value];
}

static unsigned value_of(const void *arg)
{
    return (unsigned)((const char *)arg - (const char *)number(0));
}

static bool reaches(void *least)
{
    evaluations++;
    return level >= value_of(least);
}

static bool is_at(void *exactly)
{
    return level == value_of(exactly);
}

static void raise_level(void *unused)
{
    (void)unused;
    REQUIRE("mutual exclusion", inside == 0);
    level++;
    if (mode & RCV_MANUAL_SIGNAL)
        rcv_broadcast(&r);
}

static void begin(unsigned flags)
{
    mode = flags;
    MUST(rcv_init(&r, flags));
}

static void end(void)
{
    join_all();
    REQUIRE("exactly once", level == raised);
    MUST(rcv_destroy(&r));
}

static void look(void)
{
    const unsigned seen = level;
    inside++;
    preemption_point();
    inside--;
    looks++;
    REQUIRE("mutual exclusion", level == seen);
}

static void read_once(void *unused)
{
    (void)unused;
    MUST(rcv_read_lock(&r));
    look();
    MUST(rcv_read_unlock(&r));
}

static void read_if_free(void *unused) RCV_NO_ANALYSIS
{
    (void)unused;
    const int err = rcv_read_trylock(&r);
    REQUIRE("wrong result", err == 0 || err == EBUSY);
    if (!err) {
        look();
        MUST(rcv_read_unlock(&r));
    }
}

static int wait_as_reader(rcv_pred_fn pred, void *arg, const rcv_opts_t *opts)
{
    MUST(rcv_read_lock(&r));
    const int err = rcv_wait_opts(&r, pred, arg, opts);
    REQUIRE("predicate false", err == ECANCELED || pred(arg) == !err);
    look();
    MUST(rcv_read_unlock(&r));
    return err;
}

static void read_at(void *least)
{
    MUST(wait_as_reader(reaches, least, NULL));
}

static void read_in_time(void *exactly)
{
    const int err = wait_as_reader(is_at, exactly, &(rcv_opts_t){.deadline = &any_time});
    REQUIRE("wrong result", !err || (err == ETIMEDOUT && deadline_has_passed()));
}

static void read_until_cancelled(void *exactly)
{
    const int err = wait_as_reader(is_at, exactly, &(rcv_opts_t){.cancel = &token});
    REQUIRE("wrong result", !err || err == ECANCELED);
}

enum way { LOCKS, SUBMITS, POSTS, WAYS };

static void write_at(enum way way, void *least) RCV_NO_ANALYSIS
{
    const rcv_pred_fn pred = least ? reaches : NULL;
    if (way == LOCKS) {
        MUST(rcv_lock(&r));
        if (pred)
            MUST(rcv_wait(&r, pred, least));
        raise_level(NULL);
        MUST(rcv_unlock(&r));
    } else if (way == SUBMITS) {
        MUST(rcv_submit(&r, pred, least, raise_level, NULL));
    } else {
        const int err = rcv_post(&r, pred, least, raise_level, NULL, 0);
        if (err == EAGAIN)
            MUST(rcv_submit(&r, pred, least, raise_level, NULL));
        REQUIRE("wrong result", !err || err == EAGAIN);
    }
    raised++;
}

static void write_somehow(void *least)
{
    write_at(pick(WAYS), least);
}

static void write_locked(void *least)
{
    write_at(LOCKS, least);
}

static void write_in_time(void *least)
{
    const int err = rcv_submit_opts(&r, least ? reaches : NULL, least, raise_level, NULL,
                                    &(rcv_opts_t){.deadline = &any_time});
    REQUIRE("wrong result", !err || err == ETIMEDOUT);
    raised += !err;
}

static void post_then_read(void *unused)
{
    (void)unused;
    write_at(POSTS, NULL);
    MUST(rcv_read_lock(&r));
    REQUIRE("post order", level > 0);
    MUST(rcv_read_unlock(&r));
}

static void serve(void *unused)
{
    (void)unused;
    REQUIRE("wrong result", rcv_serve(&r, &(rcv_opts_t){.cancel = &token}) == ECANCELED);
}

static void start(void (*body)(void *), void *arg)
{
    spawn(body, arg);
    settle();
}

MODEL(read_against_write, RCV_AUTO, SMALL)
{
    begin(flags);
    spawn(pick(2) ? read_once : read_if_free, NULL);
    spawn(write_somehow, NULL);
    read_once(NULL);
    end();
}

/* Whoever waits behind a writer gets in beside this reader, even if it has overtaken them. */
MODEL(read_line_shares, RCV_AUTO, SMALL)
{
    begin(flags);
    MUST(rcv_lock(&r));
    start(read_once, NULL);
    start(read_once, NULL);
    MUST(rcv_unlock(&r));
    MUST(rcv_read_lock(&r));
    join_all();
    MUST(rcv_read_unlock(&r));
    end();
}

MODEL(read_line_before_writer, RCV_AUTO, SMALL)
{
    begin(flags);
    MUST(rcv_lock(&r));
    start(read_once, NULL);
    start(write_locked, NULL);
    MUST(rcv_unlock(&r));
    write_somehow(NULL);
    end();
}

static void read_and_finish(void *unused)
{
    (void)unused;
    MUST(rcv_read_lock(&r));
    done = true;
    MUST(rcv_read_unlock(&r));
}

MODEL(read_overtaken, RCV_AUTO, SMALL)
{
    begin(flags);
    MUST(rcv_lock(&r));
    spawn(read_and_finish, NULL);
    for (unsigned round = 0; !done; round++) {
        REQUIRE("starvation", round <= RCV_DEFEAT_LIMIT + 1);
        settle();
        MUST(rcv_unlock(&r));
        MUST(rcv_lock(&r));
    }
    MUST(rcv_unlock(&r));
    end();
}

MODEL(read_overtakes_writer, BOTH_MODES, SMALL)
{
    begin(flags);
    MUST(rcv_read_lock(&r));
    spawn(write_somehow, NULL);
    for (unsigned round = 0; !level; round++) {
        REQUIRE("starvation", round <= RCV_DEFEAT_LIMIT + 1);
        settle();
        REQUIRE("starvation", rcv_read_trylock(&r) == EBUSY);
        MUST(rcv_read_unlock(&r));
        MUST(rcv_read_lock(&r));
    }
    MUST(rcv_read_unlock(&r));
    end();
}

MODEL(read_meets_signal, RCV_AUTO | DCE_MANUAL, SMALL)
{
    begin(flags);
    spawn(read_at, number(1));
    write_somehow(NULL);
    read_once(NULL);
    end();
}

/* The first never runs, so it cannot be the one that wakes the second. */
MODEL(read_woken_together, EVERY_FLAG, SMALL)
{
    begin(flags);
    const unsigned first = spawn(read_at, number(1));
    settle();
    start(read_at, number(1));
    suspend(first, true);
    write_somehow(NULL);
    settle();
    REQUIRE("signal owed", looks == 1);
    suspend(first, false);
    end();
}

/* The last can go on only after the writer, which is behind a ready reader. */
MODEL(read_then_writer, EVERY_FLAG, LARGE)
{
    begin(flags);
    start(pick(2) ? read_at : read_in_time, number(1));
    start(write_somehow, number(1));
    start(read_at, number(2));
    write_locked(NULL);
    end();
}

/* A chosen reader beside a writer in line, which may be starving. */
MODEL(read_chosen_against_line, RCV_AUTO | RCV_MANUAL, SMALL)
{
    begin(flags);
    start(read_at, number(1));
    MUST(rcv_lock(&r));
    start(write_locked, NULL);
    MUST(rcv_unlock(&r));
    write_locked(NULL);
    end();
}

/* One signal each. The second reader is no longer ready at the unlock, and must pass its own on. */
MODEL(read_passes_signal_on, BOTH_MANUAL, SMALL)
{
    begin(flags);
    start(read_at, number(1));
    start(read_until_cancelled, number(1));
    start(read_at, number(2));
    MUST(rcv_lock(&r));
    level = 1;
    REQUIRE("wrong result", rcv_signal(&r) + rcv_signal(&r) == 2);
    level = raised = 2;
    MUST(rcv_unlock(&r));
    settle();
    rcv_cancel_fire(&token);
    end();
}

MODEL(read_gives_up, EVERY_FLAG, LARGE)
{
    begin(flags);
    start(pick(2) ? read_in_time : read_until_cancelled, number(1));
    spawn(write_locked, NULL);
    rcv_cancel_fire(&token);
    write_somehow(NULL);
    end();
}

static void read_or_give_up(void *exactly) RCV_NO_ANALYSIS
{
    const rcv_opts_t opts = {.deadline = &any_time, .cancel = &token, .flags = RCV_READER_GIVES_UP};
    MUST(rcv_read_lock(&r));
    const int err = rcv_wait_opts(&r, is_at, exactly, &opts);
    if (!err) {
        REQUIRE("predicate false", is_at(exactly));
        look();
    }
    REQUIRE("wrong result",
            !err || err == ECANCELED || (err == ETIMEDOUT && deadline_has_passed()));
    REQUIRE("wrong result", rcv_read_unlock(&r) == (err ? EPERM : 0));
}

MODEL(read_gives_up_its_share, BOTH_MODES, LARGE)
{
    begin(flags);
    start(read_or_give_up, number(1));
    spawn(write_locked, NULL);
    if (pick(2))
        rcv_cancel_fire(&token);
    write_somehow(NULL);
    end();
}

MODEL(read_evaluates_nothing, RCV_AUTO, SMALL)
{
    begin(flags);
    start(write_somehow, number(1));
    const unsigned before = evaluations;
    spawn(read_until_cancelled, number(7));
    read_once(NULL);
    settle();
    REQUIRE("wrong result", evaluations == before);
    write_locked(NULL);
    rcv_cancel_fire(&token);
    end();
}

MODEL(read_after_own_post, RCV_AUTO, LARGE)
{
    begin(flags);
    MUST(rcv_read_lock(&r));
    spawn(post_then_read, NULL);
    spawn(pick(2) ? post_then_read : write_in_time, NULL);
    if (pick(2))
        settle();
    MUST(rcv_read_unlock(&r));
    end();
}

MODEL(read_beside_server, RCV_AUTO, LARGE)
{
    begin(flags);
    start(serve, NULL);
    spawn(read_once, NULL);
    post_then_read(NULL);
    rcv_cancel_fire(&token);
    end();
}

static void write_from_other(void *unused)
{
    (void)unused;
    write_locked(NULL);
}

static void forward(void *unused)
{
    (void)unused;
    MUST(rcv_post(&other, NULL, NULL, write_from_other, NULL, 0));
}

/* Going to wait runs a post, whose note needs the lock and makes the predicate true. */
MODEL(read_waits_with_a_note, BOTH_MODES, LARGE)
{
    begin(flags);
    MUST(rcv_read_lock(&r));
    MUST(rcv_post(&r, NULL, NULL, forward, NULL, 0));
    spawn(pick(2) ? read_once : write_somehow, NULL);
    MUST(rcv_wait(&r, reaches, number(1)));
    MUST(rcv_read_unlock(&r));
    end();
    MUST(rcv_destroy(&other));
}

static void post_and_count(void *unused)
{
    (void)unused;
    MUST(rcv_post(&r, NULL, NULL, raise_level, NULL, 0));
    raised++;
}

MODEL(read_try_is_spared, RCV_AUTO, SMALL)
{
    begin(flags);
    spawn(read_if_free, NULL);
    MUST(rcv_submit(&other, NULL, NULL, post_and_count, NULL));
    /* Only a wait to take over that has timed out leaves the post to the reader. */
    REQUIRE("post runner", thread_has_timed_out(0) || level == 1);
    end();
    MUST(rcv_destroy(&other));
}

MODEL(read_posts_beside_a_try, RCV_AUTO, SMALL)
{
    begin(flags);
    MUST(rcv_read_lock(&r));
    spawn(read_if_free, NULL);
    post_and_count(NULL);
    MUST(rcv_read_unlock(&r));
    REQUIRE("post runner", thread_has_timed_out(0) || level == 1);
    end();
}

/* The writer gets the lock as the last reader leaves, and that reader may still be in its call. */
MODEL(read_then_destroy, BOTH_MODES, LARGE)
{
    begin(flags);
    start(read_at, number(1));
    start(read_at, number(1));
    write_at(LOCKS, NULL);
    write_at(pick(POSTS), NULL);
    MUST(rcv_destroy(&r));
    retire(&r, sizeof r);
}

MODEL(read_crowd, EVERY_FLAG, LARGE)
{
    static void (*const waiters[])(void *) = {read_at,       read_at,       read_in_time,
                                              write_somehow, write_in_time, read_until_cancelled};
    static void (*const passers[])(void *) = {read_once, read_if_free, post_then_read,
                                              write_somehow, write_in_time};
    begin(flags);
    if (pick(3) == 0)
        spawn(serve, NULL);
    for (unsigned i = 0; i < 3; i++) {
        spawn(waiters[pick(6)], number(1 + pick(2)));
        spawn(passers[pick(5)], NULL);
        if (pick(3) == 0)
            settle();
    }
    write_somehow(NULL);
    read_once(NULL);
    write_somehow(NULL);
    rcv_cancel_fire(&token);
    end();
}
