/* Actors borrow units from small pools and give them back. Nobody waits with a unit in hand, so a
 * wait without limits must end, and a lost signal is a hang. Pool 0 has no key, and each of the
 * others is waited for by its number. */
#include "faults/stress.h"

enum { POOLS = 3, UNITS = 2 };

static struct bank {
    rcv_t r, relay;
    unsigned flags;
    pthread_mutex_t mutex;
    dce_cond_t cond;
    int pools[POOLS];
    bool inside;                    /* mutual exclusion */
    unsigned last_post[MAX_ACTORS]; /* the order of posts */
    unsigned posts_sent[MAX_ACTORS];
    long loans, posts_run;
    atomic_long loans_seen, posts_accepted, posts_discarded;
} bank;

struct loan {
    unsigned pool;
    int runs;
};

static void enter(void)
{
    CHECK(!bank.inside);
    bank.inside = true;
    atomic_signal_fence(memory_order_seq_cst);
}

static void borrow(void *arg)
{
    struct loan *loan = arg;
    enter();
    decrement(&bank.pools[loan->pool]);
    loan->runs++;
    bank.loans++;
    bank.inside = false;
}

/* Sometimes with the lock in hand for long enough that the others queue. */
static void dawdle(struct actor *actor)
{
    if (below(actor, 64) == 0)
        nanosleep(&(struct timespec){.tv_nsec = MICROSECOND}, NULL);
}

static void give_back(void *arg)
{
    const unsigned pool = ((struct loan *)arg)->pool;
    enter();
    CHECK_THAT(++bank.pools[pool], <=, UNITS);
    bank.inside = false;
    if (pool || (bank.flags & RCV_MANUAL_SIGNAL))
        rcv_signal_key(&bank.r, pool);
}

static int borrow_by_future(struct loan *loan, const rcv_opts_t *limits)
{
    rcv_future_t *future = NULL;
    const rcv_opts_t opts = {.key = loan->pool, .future = &future};
    CHECK_EQ(rcv_post_opts(&bank.r, is_positive, &bank.pools[loan->pool], borrow, loan,
                           sizeof *loan, &opts),
             0);
    int err = rcv_future_wait(future, &(rcv_opts_t){.deadline = limits->deadline,
                                                    .clock = limits->clock,
                                                    .cancel = limits->cancel});
    if (err && rcv_future_withdraw(future) == EALREADY)
        err = rcv_future_wait(future, NULL);
    *loan = *(struct loan *)rcv_future_data(future);
    rcv_future_release(future);
    return err;
}

static int borrow_from_rcv(struct actor *actor, struct loan *loan, const rcv_opts_t *opts)
{
    int *pool = &bank.pools[loan->pool];
    const unsigned way = below(actor, 4);
    if (way == 0)
        return borrow_by_future(loan, opts);
    if (way == 1)
        return rcv_submit_opts(&bank.r, is_positive, pool, borrow, loan, opts);
    if (rcv_trylock(&bank.r) == EBUSY)
        CHECK_EQ(rcv_lock(&bank.r), 0);
    dawdle(actor);
    if (way == 2)
        return rcv_wait_action_opts(&bank.r, is_positive, pool, borrow, loan, opts);
    const int err = rcv_wait_opts(&bank.r, is_positive, pool, opts);
    if (!err)
        borrow(loan);
    CHECK_EQ(rcv_unlock(&bank.r), 0);
    return err;
}

static void give_back_to_rcv(struct actor *actor, struct loan *loan)
{
    const unsigned way = below(actor, 3);
    if (way == 0) {
        CHECK_EQ(rcv_submit(&bank.r, NULL, NULL, give_back, loan), 0);
    } else if (way == 1) {
        CHECK_EQ(rcv_post(&bank.r, NULL, NULL, give_back, loan, sizeof *loan), 0);
    } else {
        CHECK_EQ(rcv_lock(&bank.r), 0);
        give_back(loan);
        CHECK_EQ(rcv_unlock(&bank.r), 0);
    }
}

static rcv_opts_t options_for(struct actor *actor, const struct loan *loan)
{
    rcv_opts_t opts = below(actor, 2) ? random_limits(actor) : (rcv_opts_t){0};
    opts.key = loan->pool;
    return opts;
}

static bool got(struct actor *actor, const struct loan *loan, int err)
{
    CHECK_EQ(loan->runs, succeeded(err));
    bank.loans_seen += loan->runs;
    if (!err && below(actor, 8) == 0)
        nanosleep(&(struct timespec){.tv_nsec = MICROSECOND}, NULL);
    return !err;
}

struct note {
    unsigned actor, number;
};

static void run_note(void *arg)
{
    const struct note *note = arg;
    bank.posts_run++;
    if (note->number)
        CHECK_EQ(note->number, ++bank.last_post[note->actor]);
}

static void discard_note(void *note)
{
    (void)note;
    bank.posts_discarded++;
}

static void post_in_order(struct actor *actor)
{
    const struct note note = {actor->number, ++bank.posts_sent[actor->number]};
    CHECK_EQ(rcv_post(&bank.r, NULL, NULL, run_note, &note, sizeof note), 0);
    bank.posts_accepted++;
    if (below(actor, 2))
        return;
    CHECK_EQ(rcv_lock(&bank.r), 0);
    CHECK_EQ(bank.last_post[actor->number], note.number);
    CHECK_EQ(rcv_unlock(&bank.r), 0);
}

static void forward_notes(void *count)
{
    for (unsigned i = 0; i < *(const unsigned *)count; i++) {
        CHECK_EQ(rcv_post(&bank.r, NULL, NULL, run_note, &(struct note){0}, sizeof(struct note)),
                 0);
        bank.posts_accepted++;
    }
}

static void post_through_the_relay(struct actor *actor)
{
    const unsigned count = 1 + below(actor, 16);
    CHECK_EQ(rcv_post(&bank.relay, NULL, NULL, forward_notes, &count, sizeof count), 0);
}

static void serve_a_while(struct actor *actor)
{
    const rcv_opts_t opts = random_limits(actor);
    const int err = rcv_serve(below(actor, 2) ? &bank.r : &bank.relay, &opts);
    CHECK(err == EBUSY || !succeeded(err));
}

static void check_reached(void *threshold)
{
    CHECK(rcv_sequence(&bank.r) >= *(uint64_t *)threshold);
}

static void use_the_sequence(struct actor *actor)
{
    rcv_opts_t opts = random_limits(actor);
    opts.threshold = rcv_sequence(&bank.r) + below(actor, 4);
    const unsigned way = below(actor, 4);
    if (way == 0) {
        succeeded(rcv_submit_opts(&bank.r, NULL, NULL, check_reached, &opts.threshold, &opts));
    } else if (way == 1) {
        const rcv_opts_t later = {.threshold = opts.threshold, .discard = discard_note};
        CHECK_EQ(rcv_post_opts(&bank.r, NULL, NULL, run_note, &(struct note){0},
                               sizeof(struct note), &later),
                 0);
        bank.posts_accepted++;
    } else {
        rcv_advance(&bank.r, opts.threshold);
    }
}

static void step_on_rcv(struct actor *actor)
{
    const unsigned choice = below(actor, 32);
    struct loan loan = {.pool = below(actor, POOLS)};
    const rcv_opts_t opts = options_for(actor, &loan);
    if (choice == 0)
        rcv_broadcast_key(&bank.r, loan.pool);
    else if (choice == 1)
        rcv_signal(&bank.r);
    else if (choice < 6)
        post_in_order(actor);
    else if (choice < 10)
        use_the_sequence(actor);
    else if (choice < 12)
        post_through_the_relay(actor);
    else if (choice == 12)
        serve_a_while(actor);
    else if (got(actor, &loan, borrow_from_rcv(actor, &loan, &opts)))
        give_back_to_rcv(actor, &loan);
}

static void step_on_cond(struct actor *actor)
{
    struct loan loan = {.pool = below(actor, POOLS)};
    const rcv_opts_t opts = options_for(actor, &loan);
    CHECK_EQ(pthread_mutex_lock(&bank.mutex), 0);
    dawdle(actor);
    const int err =
        dce_wait_opts(&bank.cond, &bank.mutex, is_positive, &bank.pools[loan.pool], &opts);
    if (!err)
        borrow(&loan);
    CHECK_EQ(pthread_mutex_unlock(&bank.mutex), 0);
    if (!got(actor, &loan, err))
        return;

    CHECK_EQ(pthread_mutex_lock(&bank.mutex), 0);
    bank.pools[loan.pool]++;
    const unsigned way = below(actor, 16);
    if (way == 0)
        dce_broadcast(&bank.cond);
    else if (way == 1)
        dce_broadcast_key(&bank.cond, loan.pool);
    else if (way > 9)
        dce_signal_key(&bank.cond, loan.pool);
    if (way >= 4 && way <= 9) {
        dce_signal_key_unlock(&bank.cond, &bank.mutex, loan.pool);
        return;
    }
    CHECK_EQ(pthread_mutex_unlock(&bank.mutex), 0);
    if (way == 2)
        dce_notify_all(&bank.cond);
    else if (way == 3)
        dce_wake_all(&bank.cond);
}

static void open_bank(unsigned flags)
{
    bank = (struct bank){.flags = flags, .mutex = PTHREAD_MUTEX_INITIALIZER};
    CHECK_EQ(rcv_init(&bank.r, flags), 0);
    CHECK_EQ(rcv_init(&bank.relay, flags), 0);
    for (int i = 0; i < POOLS; i++)
        bank.pools[i] = UNITS;
}

static void audit(void)
{
    const size_t dropped = rcv_discard_posts(&bank.r);
    CHECK_EQ(dropped, bank.posts_discarded);
    CHECK_EQ(bank.posts_run + bank.posts_discarded, bank.posts_accepted);
    CHECK_EQ(bank.loans, bank.loans_seen);
    CHECK_THAT(bank.loans, >, 0);
    for (int i = 0; i < POOLS; i++)
        CHECK_EQ(bank.pools[i], UNITS);
    CHECK_EQ(rcv_destroy(&bank.r), 0);
    CHECK_EQ(rcv_destroy(&bank.relay), 0);
    CHECK_EQ(dce_cond_destroy(&bank.cond), 0);
    CHECK_EQ(pthread_mutex_destroy(&bank.mutex), 0);
}

SCENARIO(stress, one_object, EVERY_FLAG)
{
    stress(&(struct mix){open_bank, step_on_rcv, audit}, flags);
}

SCENARIO(stress, dce_cond, ONCE)
{
    stress(&(struct mix){open_bank, step_on_cond, audit}, flags);
}
