/* Dropping every pending post. */
#include "rcv/post/future.h"

struct dropped {
    struct rcv_link *records;
    size_t count;
};

/* One that is being withdrawn is left to that thread. */
static void drop_record(struct rcv_posted_call *post, struct dropped *dropped)
{
    if (!post || !rcv_waiter_claim(&post->waiter))
        return;
    rcv_future_unlink(rcv_future_of(post));
    rcv_list_push_back(&dropped->records, &post->call.link);
    dropped->count++;
}

/* A record moves to the queue, so that it is dropped, or withdrawn, from there. */
static void drop_mail(struct rcv_mail *mail, void *arg)
{
    if (mail->action) {
        ((struct dropped *)arg)->count++;
        return;
    }
    struct rcv_posted_call *post = *rcv_mail_record(mail);
    rcv_call_move(&post->call, RCV_OUTSIDE);
    rcv_object_pin(rcv_future_of(post)->object, &post->call);
}

size_t rcv_discard_posts(rcv_t *r)
{
    struct rcv_object *object = rcv_object_of(r);
    if (!object || rcv_lock_role(&object->lock) == RCV_EVALUATING)
        return 0;

    struct dropped dropped = {0};
    rcv_object_guard(object);
    rcv_object_visit_mail(object, true, drop_mail, &dropped);
    for (struct rcv_node *node = rcv_waitq_oldest(&object->waitq), *next; node; node = next) {
        next = rcv_waitq_next(&object->waitq, node);
        drop_record(rcv_call_as_post(rcv_call_of(node)), &dropped);
    }
    rcv_object_unguard(object);

    for (struct rcv_call *call; (call = rcv_call_at(rcv_list_pop(&dropped.records)));)
        rcv_future_discard(rcv_future_of(rcv_call_as_post(call)));
    return dropped.count;
}
