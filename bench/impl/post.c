/* Every action is handed to rcv_post, and the caller goes on without waiting for it. */
#include <errno.h>
#include <pthread.h>

#include <rcv/rcv.h>

#include "impl/actions.h"

static void *create(size_t waiters, unsigned flags)
{
    (void)waiters;
    rcv_t *object = allocate(1, sizeof *object);
    must(rcv_init(object, flags), "rcv_init");
    return object;
}

static void destroy(void *self)
{
    must(rcv_destroy(self), "rcv_destroy");
    free(self);
}

INLINE void post(rcv_t *object, rcv_action_fn action, const void *data, size_t size)
{
    must(rcv_post(object, NULL, NULL, action, data, size), "rcv_post");
}

static void update(void *self, struct lines *lines)
{
    post(self, touch_lines, lines, sizeof *lines);
}

static void requeue(void *self, struct binary_heap *heap, uint64_t increment)
{
    const struct requeue request = {heap, increment};
    post(self, requeue_least, &request, sizeof request);
}

/* Posters do not touch the state, so it stays off the object's cache line. */
struct posted_actor {
    struct actor actor;
    alignas(CACHE_LINE) rcv_t object;
};

static rcv_t *object_of(struct actor *actor)
{
    return &((struct posted_actor *)actor)->object;
}

static struct actor *create_actor(unsigned flags)
{
    struct posted_actor *posted = allocate(1, sizeof *posted);
    must(rcv_init(&posted->object, flags), "rcv_init");
    return &posted->actor;
}

static void destroy_actor(struct actor *actor)
{
    must(rcv_destroy(object_of(actor)), "rcv_destroy");
    free(actor);
}

static void receive_and_forward(void *arg)
{
    struct message *message = arg;
    receive(message);
    if (message->stage < STAGES)
        post(object_of(recipient(message)), receive_and_forward, message, sizeof *message);
}

static void send_message(const struct pipeline *pipeline, uint64_t item)
{
    const struct message message = {pipeline, item, 0};
    post(object_of(recipient(&message)), receive_and_forward, &message, sizeof message);
}

/* A thread's posts run before its next lock. */
static void flush(void *self)
{
    must(rcv_lock(self), "rcv_lock");
    must(rcv_unlock(self), "rcv_unlock");
}

static void flush_actor(struct actor *actor)
{
    flush(object_of(actor));
}

/* The object comes first, so that the operations above work on it. */
struct served {
    rcv_t object;
    alignas(CACHE_LINE) rcv_cancel_t stop;
    pthread_t server;
};

static void *serve(void *arg)
{
    struct served *served = arg;
    const rcv_opts_t opts = {.cancel = &served->stop};
    const int outcome = rcv_serve(&served->object, &opts);
    if (outcome != ECANCELED)
        fail(EXIT_FAILURE, "rcv_serve ended before its token fired: %s", strerror(outcome));
    return NULL;
}

static void *create_served(size_t waiters, unsigned flags)
{
    (void)waiters;
    struct served *served = allocate(1, sizeof *served);
    must(rcv_init(&served->object, flags), "rcv_init");
    must(pthread_create(&served->server, NULL, serve, served), "cannot start the server");
    return served;
}

static void destroy_served(void *self)
{
    struct served *served = self;
    rcv_cancel_fire(&served->stop);
    must(pthread_join(served->server, NULL), "pthread_join");
    must(rcv_cancel_destroy(&served->stop), "rcv_cancel_destroy");
    destroy(served);
}

const struct monitor_ops served_monitor = {
    .create = create_served,
    .destroy = destroy_served,
    .update = update,
    .requeue = requeue,
    .flush = flush,
};

const struct monitor_ops post_monitor = {
    .create = create,
    .destroy = destroy,
    .update = update,
    .requeue = requeue,
    .create_actor = create_actor,
    .destroy_actor = destroy_actor,
    .send = send_message,
    .flush = flush,
    .flush_actor = flush_actor,
};
