/* The actions that need no condition. Each takes one small argument, which a post can copy. */
#ifndef RCV_BENCH_IMPL_ACTIONS_H
#define RCV_BENCH_IMPL_ACTIONS_H

#include "impl/interface.h"

#ifdef __cplusplus
extern "C" {
#endif

static inline void touch_lines(void *arg)
{
    const struct lines lines = *(const struct lines *)arg;
    for (size_t i = 0; i < lines.count; i++)
        bump(&lines.first[i].updates, 1);
}

static inline void append_entry(void *arg)
{
    const struct entry *entry = (const struct entry *)arg;
    if (peek(&entry->log->length) != entry->ticket)
        fail(EXIT_FAILURE, "an entry was committed out of order");
    entry->log->checksum += entry->item;
    bump(&entry->log->length, 1);
}

struct requeue {
    struct binary_heap *heap;
    uint64_t increment;
};

/* Pops the least key, and pushes it back larger by the increment. It is not inline, since whether
 * the compiler gave one copy branches and another conditional moves would decide the comparison. */
void requeue_least(void *arg);

struct message {
    const struct pipeline *pipeline;
    uint64_t item;
    size_t stage;
};

/* The item's bits choose its route. */
INLINE struct actor *recipient(const struct message *message)
{
    const size_t choice = (message->item >> (8 * message->stage)) % ACTORS_PER_STAGE;
    return message->pipeline->actors[message->stage][choice];
}

/* Records the message, and readdresses it to the next stage. */
static inline void receive(void *arg)
{
    struct message *message = (struct message *)arg;
    struct actor *actor = recipient(message);
    actor->checksum += message->item;
    bump(&actor->messages, 1);
    message->stage++;
}

#ifdef __cplusplus
}
#endif

#endif
