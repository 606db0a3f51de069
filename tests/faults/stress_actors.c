/* Objects that post to each other and call each other, in every way that rule 8 allows.
 *
 * Blocking calls go up the row of objects, and so do a holder's posts, which may be held back. An
 * action may post anywhere. A wait under a lock can run any such post, so actions call only the
 * objects from SHARED on, and nobody waits or runs posts while holding one of those. */
#include <string.h>

#include "faults/stress.h"

enum { OBJECTS = 6, SHARED = 4, NOWHERE = -1, THREADS = MAX_ACTORS + 1 };
enum { FUEL = 3, LONGEST_CHAIN = 600, LARGEST = 2100, PHASES = 5 };

/* A plain post, by its place among those that one thread has made to one object. */
struct mark {
    unsigned thread, number;
};

static struct object {
    rcv_t r;
    atomic_int writers, readers;
    unsigned changes, started[THREADS];
    bool closing;
    unsigned made[THREADS];
    atomic_uint promised[THREADS]; /* the latest that was accepted and cannot be withdrawn */
    atomic_ullong plain, guarded;  /* sums of the seeds of pending posts */
} objects[OBJECTS];

static _Thread_local unsigned thread_number;

/* A thread outside any lock, a holder, or an action. */
struct caller {
    struct actor *dice;
    struct mark *latest; /* by object; a submitted action shares its submitter's */
    int at, acts_at;     /* its innermost lock, and its innermost action */
    unsigned fuel;       /* how deep its calls and posts may still lead */
};

struct message {
    uint64_t seed;
    struct mark mark, after[2];
    uint16_t size, links;
    uint8_t to, fuel, runs;
    bool guarded;
};

static void take_step(const struct caller *caller);

/* Relaxed, so that ThreadSanitizer sees only the order that the library gives. */
#define ADD(counter, amount) atomic_fetch_add_explicit(&(counter), amount, memory_order_relaxed)

static void enter(struct object *object)
{
    CHECK_EQ(ADD(object->writers, 1), 0);
    CHECK_EQ(ADD(object->readers, 0), 0);
    object->changes++;
}

static void leave(struct object *object)
{
    CHECK_EQ(ADD(object->writers, -1), 1);
}

static bool is_in_phase(void *arg)
{
    struct object *object = arg;
    CHECK_EQ(ADD(object->writers, 0), 0);
    return object->closing || object->changes % PHASES == 0;
}

static void expect_started(const struct object *object, struct mark mark)
{
    CHECK_THAT(object->started[mark.thread], >=, mark.number);
}

/* What a holder or an action does with the lock. */
// NOLINTNEXTLINE(misc-no-recursion): fuel bounds it
static void go_on(struct caller caller, uint64_t seed)
{
    struct actor dice = {.random = seed};
    caller.dice = &dice;
    if (below(&dice, 64) == 0)
        sched_yield();
    if (caller.fuel--)
        for (unsigned steps = below(&dice, 3); steps; steps--)
            take_step(&caller);
}

static atomic_ullong *pending(const struct message *message)
{
    return message->guarded ? &objects[message->to].guarded : &objects[message->to].plain;
}

static void strike_off(void *copy)
{
    struct message *message = copy;
    const unsigned char *bytes = copy;
    for (size_t i = sizeof *message; i < message->size; i += 13)
        CHECK_EQ(bytes[i], (unsigned char)message->seed);
    CHECK_EQ(message->runs++, 0);
    ADD(*pending(message), -message->seed);
}

static bool send(const struct caller *caller, struct message message, rcv_future_t **future);

static void receive(void *copy)
{
    const struct message *message = copy;
    struct object *object = &objects[message->to];
    CHECK(!message->guarded || is_in_phase(object));
    enter(object);
    strike_off(copy);
    if (!message->guarded) {
        expect_started(object, message->after[0]);
        expect_started(object, message->after[1]);
        CHECK_THAT(object->started[message->mark.thread], <, message->mark.number);
        object->started[message->mark.thread] = message->mark.number;
    }
    struct mark latest[OBJECTS] = {{0}};
    struct actor dice = {.random = message->seed};
    const struct caller caller = {&dice, latest, message->to, message->to, message->fuel};
    if (message->links) {
        struct message next = *message;
        next.links--;
        send(&caller, next, NULL);
    } else {
        go_on(caller, message->seed);
    }
    leave(object);
}

static bool is_accepted(const struct caller *caller, int to, bool guarded, int err)
{
    CHECK(err == 0 || (err == EAGAIN && (guarded || to == caller->at || to == caller->acts_at)));
    return err == 0;
}

static bool send(const struct caller *caller, struct message message, rcv_future_t **future)
{
    struct object *object = &objects[message.to];
    const unsigned witness = below(caller->dice, THREADS);
    message.seed = next_random(&caller->dice->random);
    message.runs = 0;
    message.mark = (struct mark){thread_number, ++object->made[thread_number]};
    message.after[0] = caller->latest[message.to];
    message.after[1] = (struct mark){witness, object->promised[witness]};

    unsigned char bytes[LARGEST];
    memset(bytes, (unsigned char)message.seed, message.size);
    memcpy(bytes, &message, sizeof message);
    const rcv_opts_t opts = {.future = future, .discard = future ? strike_off : NULL};
    const int err = rcv_post_opts(&object->r, message.guarded ? is_in_phase : NULL, object, receive,
                                  bytes, message.size, &opts);
    if (!is_accepted(caller, message.to, message.guarded, err))
        return false;
    ADD(*pending(&message), message.seed);
    if (!message.guarded && !future) {
        caller->latest[message.to] = message.mark;
        if (object->promised[thread_number] <
            message.mark.number) /* the call may have run others */
            object->promised[thread_number] = message.mark.number;
    }
    return true;
}

/* On each side of the sizes at which a post is stored or counted in another way. */
static struct message compose(const struct caller *caller, int to)
{
    static const uint16_t sizes[] = {sizeof(struct message), 49, 64, 65, 200, 1024, 1025, LARGEST};
    return (struct message){.to = (uint8_t)to,
                            .size = sizes[below(caller->dice, below(caller->dice, 2) ? 3 : 8)],
                            .fuel = (uint8_t)caller->fuel};
}

static void receive_no_data(void *null)
{
    struct object *object = &objects[OBJECTS - 1];
    CHECK(!null);
    enter(object);
    ADD(object->plain, -1ULL);
    leave(object);
}

static void send_no_data(const struct caller *caller)
{
    struct object *object = &objects[OBJECTS - 1];
    const int err = rcv_post(&object->r, NULL, NULL, receive_no_data, NULL, 0);
    ADD(object->plain, is_accepted(caller, OBJECTS - 1, false, err));
}

static void send_burst(const struct caller *caller, struct message message)
{
    message.fuel = 0;
    for (unsigned left = RCV_POST_MAX_COUNT + below(caller->dice, 500); left; left--)
        send(caller, message, NULL);
}

static void post_somehow(const struct caller *caller, int to)
{
    struct message message = compose(caller, to);
    const unsigned choice = below(caller->dice, 1000);
    message.guarded = choice >= 850;
    message.links = (uint16_t)(choice < 20 ? below(caller->dice, LONGEST_CHAIN) : 0);
    if (choice == 20 || choice == 21)
        send_burst(caller, message);
    else if (choice % 4 == 0 && to == OBJECTS - 1)
        send_no_data(caller);
    else
        send(caller, message, NULL);
}

/* A call whose condition may never hold needs a deadline. */
static rcv_opts_t choose_limits(const struct caller *caller, bool guarded)
{
    const unsigned choice = guarded ? 0 : below(caller->dice, 5);
    if (choice == 0)
        return random_limits(caller->dice);
    return (rcv_opts_t){.cancel = choice == 1 ? &caller->dice->token : NULL};
}

static bool went_through(int err, const rcv_opts_t *limits)
{
    CHECK(err != ETIMEDOUT || (limits->deadline && has_passed(limits->clock, limits->deadline)));
    CHECK(err != ECANCELED || rcv_cancel_fired(limits->cancel));
    return succeeded(err);
}

static void ask(const struct caller *caller, int to, bool waits)
{
    rcv_future_t *future = NULL;
    struct message message = compose(caller, to);
    message.guarded = below(caller->dice, 4) == 0;
    if (!send(caller, message, &future))
        return;
    const rcv_opts_t limits = choose_limits(caller, message.guarded);
    if (waits && went_through(rcv_future_wait(future, &limits), &limits)) {
        CHECK_EQ(((struct message *)rcv_future_data(future))->runs, 1);
        CHECK_EQ(rcv_future_withdraw(future), EALREADY);
    } else if (below(caller->dice, 4)) {
        const int err = rcv_future_withdraw(future);
        CHECK(err == 0 || err == EALREADY);
        CHECK_EQ(rcv_future_poll(future) == ENOENT, err == 0);
    }
    rcv_future_release(future);
}

struct request {
    struct caller caller;
    uint64_t seed;
    bool guarded;
    int runs;
};

static void answer(void *arg)
{
    struct request *request = arg;
    struct object *object = &objects[request->caller.at];
    CHECK(!request->guarded || is_in_phase(object));
    enter(object);
    expect_started(object, request->caller.latest[request->caller.at]);
    request->runs++;
    go_on(request->caller, request->seed);
    leave(object);
}

static void submit(const struct caller *caller, int to)
{
    struct request request = {.caller = {NULL, caller->latest, to, to, caller->fuel},
                              .seed = next_random(&caller->dice->random),
                              .guarded = below(caller->dice, 5) == 0};
    const rcv_opts_t limits = choose_limits(caller, request.guarded);
    const int err = rcv_submit_opts(&objects[to].r, request.guarded ? is_in_phase : NULL,
                                    &objects[to], answer, &request, &limits);
    CHECK_EQ(request.runs, went_through(err, &limits));
}

static bool acquire(const struct caller *caller, rcv_t *r, bool reads)
{
    if (below(caller->dice, 4) == 0) {
        const int err = reads ? rcv_read_trylock(r) : rcv_trylock(r);
        CHECK(err == 0 || err == EBUSY);
        return err == 0;
    }
    const rcv_opts_t limits = choose_limits(caller, false);
    return went_through(reads ? rcv_read_lock_opts(r, &limits) : rcv_lock_opts(r, &limits),
                        &limits);
}

// NOLINTNEXTLINE(misc-no-recursion): fuel bounds it
static void hold(const struct caller *caller, int to, bool reads)
{
    struct object *object = &objects[to];
    if (!acquire(caller, &object->r, reads))
        return;
    expect_started(object, caller->latest[to]);
    if (below(caller->dice, 8) == 0) {
        const rcv_opts_t limits = choose_limits(caller, true);
        if (went_through(rcv_wait_opts(&object->r, is_in_phase, object, &limits), &limits))
            CHECK(is_in_phase(object));
    }
    const struct caller holder = {NULL, caller->latest, to, caller->acts_at, caller->fuel};
    if (reads) {
        const unsigned changes = object->changes;
        ADD(object->readers, 1);
        CHECK_EQ(ADD(object->writers, 0), 0);
        go_on(holder, next_random(&caller->dice->random));
        CHECK_EQ(object->changes, changes);
        ADD(object->readers, -1);
        CHECK_EQ(rcv_read_unlock(&object->r), 0);
    } else {
        enter(object);
        go_on(holder, next_random(&caller->dice->random));
        leave(object);
        CHECK_EQ(rcv_unlock(&object->r), 0);
    }
}

static void serve(struct actor *actor, int at)
{
    rcv_opts_t limits = random_limits(actor);
    actor->deadline = from_now(limits.clock, below(actor, 3000) * MICROSECOND);
    const int err = rcv_serve(&objects[at].r, &limits);
    CHECK(err == EBUSY || !went_through(err, &limits));
}

static int choose_from(const struct caller *caller, int first)
{
    return first + (int)below(caller->dice, (unsigned)(OBJECTS - first));
}

static int choose_receiver(const struct caller *caller)
{
    if (caller->acts_at != NOWHERE || caller->at == NOWHERE)
        return choose_from(caller, 0);
    return caller->at >= SHARED ? caller->at : choose_from(caller, caller->at);
}

// NOLINTNEXTLINE(misc-no-recursion): fuel bounds it
static void take_step(const struct caller *caller)
{
    const unsigned choice = below(caller->dice, 16);
    if (choice == 0) {
        ask(caller, choose_receiver(caller), false);
        return;
    }
    if (choice < 9 || caller->at >= SHARED) {
        post_somehow(caller, choose_receiver(caller));
        return;
    }
    const int to = choose_from(caller, caller->acts_at != NOWHERE ? SHARED : caller->at + 1);
    if (choice < 11)
        submit(caller, to);
    else if (choice < 12)
        ask(caller, to, true);
    else
        hold(caller, to, choice == 12);
}

static void step(struct actor *actor)
{
    static _Thread_local struct mark latest[OBJECTS];
    thread_number = actor->number + 1; /* 0 is the main thread */
    if (below(actor, 40) == 0)
        serve(actor, (int)below(actor, OBJECTS));
    else
        take_step(&(struct caller){actor, latest, NOWHERE, NOWHERE, FUEL});
}

static void begin(unsigned flags)
{
    memset(objects, 0, sizeof objects);
    for (unsigned i = 0; i < OBJECTS; i++)
        CHECK_EQ(rcv_init(&objects[i].r, i % 3 == 2 ? flags ^ RCV_MODE_DCE : flags), 0);
}

static void end(void)
{
    /* Before any call, which would run a backlog that was left behind. */
    for (struct object *object = objects; object < objects + OBJECTS; object++) {
        CHECK_EQ(object->plain, 0);
        CHECK(object->guarded == 0 || !is_in_phase(object));
        CHECK_THAT(object->changes, >, 0);
    }
    for (struct object *object = objects; object < objects + OBJECTS; object++) {
        CHECK_EQ(rcv_trylock(&object->r), 0);
        object->closing = true;
        CHECK_EQ(rcv_unlock(&object->r), 0);
    }
    for (struct object *object = objects; object < objects + OBJECTS; object++) {
        CHECK_EQ(object->plain, 0);
        CHECK_EQ(object->guarded, 0);
        CHECK_EQ(rcv_destroy(&object->r), 0);
    }
}

SCENARIO(stress, actors, BOTH_MODES)
{
    stress(&(struct mix){begin, step, end}, flags);
}
