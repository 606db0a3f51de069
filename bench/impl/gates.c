/* rcv's ways to release every waiter without a broadcast: closing a queue, and firing a token. */
#include <errno.h>

#include <rcv/dce.h>
#include <rcv/queue.h>

#include "impl/interface.h"

static void must_end_with(int wanted, int outcome)
{
    if (outcome != wanted)
        fail(EXIT_FAILURE, "a released wait gave '%s'", strerror(outcome));
}

static void *create_queue(unsigned flags)
{
    return rcv_queue.narrow.create(1, 1, flags);
}

static void destroy_queue(void *self)
{
    rcv_queue_destroy(self);
}

static void await_close(void *self)
{
    uint64_t item;
    must_end_with(EPIPE, rcv_queue_pop(self, &item));
}

static void close_queue(void *self)
{
    rcv_queue_close(self);
}

/* The waiters use either the object, or the mutex with its condvar. */
struct token_gate {
    rcv_cancel_t token;
    rcv_t object;
    pthread_mutex_t mutex;
    dce_cond_t cond;
};

static void *create_token(unsigned flags)
{
    struct token_gate *gate = allocate(1, sizeof *gate);
    must(rcv_init(&gate->object, flags), "rcv_init");
    must(pthread_mutex_init(&gate->mutex, NULL), "pthread_mutex_init");
    return gate;
}

static void destroy_token(void *self)
{
    struct token_gate *gate = self;
    must(dce_cond_destroy(&gate->cond), "dce_cond_destroy");
    must(pthread_mutex_destroy(&gate->mutex), "pthread_mutex_destroy");
    must(rcv_destroy(&gate->object), "rcv_destroy");
    must(rcv_cancel_destroy(&gate->token), "rcv_cancel_destroy");
    free(gate);
}

static bool never(void *arg)
{
    (void)arg;
    bump(&tally.evaluations, 1);
    return false;
}

static void refuse(void *arg)
{
    (void)arg;
    fail(EXIT_FAILURE, "an action ran although its predicate is false");
}

static void await_token_on_object(void *self)
{
    struct token_gate *gate = self;
    const rcv_opts_t opts = {.cancel = &gate->token};
    must_end_with(ECANCELED, rcv_submit_opts(&gate->object, never, NULL, refuse, NULL, &opts));
}

static void await_token_on_cond(void *self)
{
    struct token_gate *gate = self;
    const rcv_opts_t opts = {.cancel = &gate->token};
    pthread_mutex_lock(&gate->mutex);
    must_end_with(ECANCELED, dce_wait_opts(&gate->cond, &gate->mutex, never, NULL, &opts));
    pthread_mutex_unlock(&gate->mutex);
}

static void fire(void *self)
{
    rcv_cancel_fire(&((struct token_gate *)self)->token);
}

const struct gate_ops rcv_close_gate = {create_queue, destroy_queue, await_close, close_queue};
const struct gate_ops rcv_token_gate = {create_token, destroy_token, await_token_on_object, fire};
const struct gate_ops dce_token_gate = {create_token, destroy_token, await_token_on_cond, fire};
