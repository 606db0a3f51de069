#include "rcv/post/mailbox.h"

enum {
    FIRST_CHUNK = 256,
    LARGEST_CHUNK = 16 * 1024,
    KEPT_BYTES = 640 * 1024, /* enough for a full backlog of small posts, twice over */
};

static uint32_t size_of(const struct rcv_chunk *chunk)
{
    return (uint32_t)sizeof *chunk + chunk->room;
}

static void free_chunk(struct rcv_chunk *chunk)
{
    rcv_free(chunk, size_of(chunk), RCV_CACHE_LINE);
}

static struct rcv_chunk *take_spare(struct rcv_mailbox *box)
{
    struct rcv_chunk *chunk = box->spares;
    if (chunk) {
        box->spares = chunk->next;
        box->spare_bytes -= size_of(chunk);
    }
    return chunk;
}

static struct rcv_chunk *make_chunk(const struct rcv_chunk *last, uint32_t bytes)
{
    uint32_t size = last ? size_of(last) : FIRST_CHUNK / 2;
    do
        size = size < LARGEST_CHUNK ? 2 * size : size;
    while (size - sizeof(struct rcv_chunk) < bytes);
    struct rcv_chunk *chunk = rcv_alloc(size, RCV_CACHE_LINE);
    if (chunk)
        chunk->room = (uint16_t)(size - sizeof *chunk);
    return chunk;
}

/* Takes the chunks before `end` off a chain. */
static void recycle(struct rcv_mailbox *box, struct rcv_chain *chain, const struct rcv_chunk *end)
{
    for (struct rcv_chunk *chunk; (chunk = chain->first) != end;) {
        chain->first = chunk->next;
        if (box->spare_bytes + size_of(chunk) > KEPT_BYTES) {
            free_chunk(chunk);
        } else {
            box->spare_bytes += size_of(chunk);
            chunk->next = box->spares;
            box->spares = chunk;
        }
    }
    if (!end)
        *chain = (struct rcv_chain){0};
}

/* Returns the incoming chain, and begins another. */
static struct rcv_chain cut(struct rcv_mailbox *box)
{
    const struct rcv_chain chain = box->incoming;
    box->earlier += chain.count;
    box->incoming = (struct rcv_chain){0};
    box->last = NULL;
    box->room = 0;
    return chain;
}

static void drop_incoming(struct rcv_mailbox *box)
{
    struct rcv_chain chain = cut(box);
    recycle(box, &chain, NULL);
}

bool rcv_mailbox_add_chunk(struct rcv_mailbox *box, uint32_t bytes)
{
    if (!box->incoming.count)
        drop_incoming(box); /* so that no chain has an empty chunk before another */
    struct rcv_chunk *last = box->last, *chunk;
    /* Small chunks are no use to a backlog that has outgrown them. */
    while ((chunk = take_spare(box)) && (chunk->room < bytes || (last && chunk->room < last->room)))
        free_chunk(chunk);
    if (!chunk && !(chunk = make_chunk(last, bytes)))
        return false;
    chunk->next = NULL;
    chunk->before = box->incoming.count;
    chunk->used = chunk->room;
    if (last)
        last->used = (uint16_t)(last->room - box->room);
    *(last ? &last->next : &box->incoming.first) = box->last = chunk;
    box->tail = chunk->bytes;
    box->room = chunk->room;
    return true;
}

size_t rcv_mailbox_begin_run(struct rcv_mailbox *box)
{
    if (!box->left_at_most) {
        box->taken = cut(box);
        box->chunk = box->taken.first;
        box->offset = 0;
        box->left_at_most = box->taken.count;
        atomic_store_explicit(&box->left, (long)box->taken.count, memory_order_relaxed);
    }
    box->running = true;
    return box->left_at_most;
}

void rcv_mailbox_end_run(struct rcv_mailbox *box)
{
    box->running = false;
    box->left_at_most = (uint32_t)rcv_mailbox_left(box);
    recycle(box, &box->taken, box->left_at_most ? box->chunk : NULL);
}

const struct rcv_mail *rcv_mailbox_peek(const struct rcv_mailbox *box)
{
    if (!box->left_at_most)
        return (const void *)box->incoming.first->bytes;
    const struct rcv_chunk *chunk = box->chunk;
    return (const void *)(box->offset < chunk->used ? chunk->bytes + box->offset
                                                    : chunk->next->bytes);
}

/* Visits the last `count` mails of a chain, whose last has the number `last`. */
static void visit_chain(const struct rcv_chain *chain, size_t count, uint64_t last,
                        void (*visit)(const struct rcv_mail *mail, uint64_t number, void *arg),
                        void *arg)
{
    for (const struct rcv_chunk *chunk = chain->first; count && chunk; chunk = chunk->next) {
        uint64_t number = last - chain->count + chunk->before;
        for (uint32_t offset = 0; offset < chunk->used && number < last;) {
            const struct rcv_mail *mail = (const void *)(chunk->bytes + offset);
            offset += rcv_mail_bytes(mail->size);
            if (++number > last - count)
                visit(mail, number, arg);
        }
    }
}

void rcv_mailbox_visit(const struct rcv_mailbox *box,
                       void (*visit)(const struct rcv_mail *mail, uint64_t number, void *arg),
                       void *arg)
{
    visit_chain(&box->taken, rcv_mailbox_left(box), box->earlier, visit, arg);
    visit_chain(&box->incoming, box->incoming.count, rcv_mailbox_posted(box), visit, arg);
}

struct search {
    uint32_t actor;
    uint64_t latest;
};

static void compare_actor(const struct rcv_mail *mail, uint64_t number, void *arg)
{
    struct search *search = arg;
    if (mail->actor == search->actor)
        search->latest = number;
}

uint64_t rcv_mailbox_latest_of(const struct rcv_mailbox *box, uint32_t actor)
{
    struct search search = {.actor = actor};
    if ((box->incoming.actors | box->taken.actors) & rcv_actor_bit(actor))
        rcv_mailbox_visit(box, compare_actor, &search);
    return search.latest;
}

size_t rcv_mailbox_discard(struct rcv_mailbox *box)
{
    const long left = atomic_exchange_explicit(&box->left, 0, memory_order_relaxed);
    const size_t count = box->incoming.count + (left > 0 ? (size_t)left : 0);
    drop_incoming(box);
    if (!box->running)
        rcv_mailbox_end_run(box);
    return count;
}

void rcv_mailbox_free(struct rcv_mailbox *box)
{
    drop_incoming(box);
    for (struct rcv_chunk *chunk; (chunk = take_spare(box));)
        free_chunk(chunk);
}
