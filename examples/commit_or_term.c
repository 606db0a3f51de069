/* The leader of a replicated log, as in Raft. A client appends an entry, and waits until that is
 * committed or the leader's term of office ends. The object's sequence number is the commit index,
 * and each term has a token. */
#include <pthread.h>

#include <rcv/rcv.h>

#include "must.h"

struct term {
    rcv_cancel_t ended;
    uint64_t committed; /* the commit index, as far as this term took it */
    int users;          /* its waiting clients, and the node until the term ends */
};

/* The lock also protects the terms. Only propose() takes it: the other functions need it held. */
struct node {
    rcv_t lock;
    struct term *term;
    uint64_t last_index;
};

static void drop_term(struct term *term)
{
    if (--term->users == 0) {
        MUST(rcv_cancel_destroy(&term->ended));
        free(term);
    }
}

/* A token never resets, so each term needs a new one. */
static void begin_term(struct node *node)
{
    node->term = malloc(sizeof *node->term);
    MUST(node->term ? 0 : ENOMEM);
    *node->term = (struct term){.ended = RCV_CANCEL_INIT, .users = 1};
}

/* Begin the next term before you unlock, unless the node is shutting down. */
static void end_term(struct node *node)
{
    rcv_cancel_fire(&node->term->ended);
    drop_term(node->term);
    node->term = NULL;
}

static void commit_through(struct node *node, uint64_t index)
{
    rcv_advance(&node->lock, index);
    node->term->committed = rcv_sequence(&node->lock); /* never falls, whatever `index` is */
}

/* True if the entry is committed. False if its term ended first, so that its fate is unknown. */
static bool propose(struct node *node, uint64_t *index)
{
    MUST(rcv_lock(&node->lock));
    struct term *term = node->term;
    term->users++;
    *index = ++node->last_index; /* stands for checking that we lead, and appending the entry */

    /* The result is no answer: it is also 0 if a later term has committed this index. */
    const rcv_opts_t opts = {.threshold = *index, .cancel = &term->ended};
    (void)rcv_wait_opts(&node->lock, NULL, NULL, &opts);
    const bool committed = *index <= term->committed;

    drop_term(term);
    MUST(rcv_unlock(&node->lock));
    return committed;
}

/* The rest plays the other nodes, and checks what the clients are told. */

enum { CLIENTS = 8 };

struct client {
    pthread_t thread;
    struct node *node;
    uint64_t index;
    bool committed;
};

static void *run_client(void *arg)
{
    struct client *client = arg;
    client->committed = propose(client->node, &client->index);
    return NULL;
}

static bool all_are_waiting(void *arg)
{
    const struct node *node = arg;
    return node->term->users == 1 + CLIENTS;
}

/* Commits the first `count` entries. With `reuse`, the next term commits others in place of the
 * rest. It all happens under one hold of the lock, so that no client can look in between. */
static bool try_term(struct node *node, uint64_t count, bool reuse)
{
    struct client clients[CLIENTS];
    for (int i = 0; i < CLIENTS; i++) {
        clients[i] = (struct client){.node = node};
        MUST(pthread_create(&clients[i].thread, NULL, run_client, &clients[i]));
    }

    MUST(rcv_lock(&node->lock));
    MUST(rcv_wait(&node->lock, all_are_waiting, node));
    const uint64_t last_committed = node->last_index - CLIENTS + count;
    commit_through(node, last_committed);
    if (count < CLIENTS) {
        end_term(node);
        begin_term(node);
        if (reuse)
            commit_through(node, node->last_index);
        else
            node->last_index = last_committed;
    }
    MUST(rcv_unlock(&node->lock));

    bool right = true;
    for (int i = 0; i < CLIENTS; i++) {
        MUST(pthread_join(clients[i].thread, NULL));
        right &= clients[i].committed == (clients[i].index <= last_committed);
    }
    return right;
}

static bool run(unsigned mode, const char *name)
{
    struct node node = {0};
    MUST(rcv_init(&node.lock, mode));
    begin_term(&node);
    bool right = true;
    for (uint64_t count = 0; count <= CLIENTS; count++)
        right = right && try_term(&node, count, false) && try_term(&node, count, true);
    end_term(&node);
    MUST(rcv_destroy(&node.lock));

    printf("%s mode: %s.\n", name,
           right ? "only entries that their own term committed were confirmed"
                 : "A CLIENT GOT THE WRONG ANSWER");
    return right;
}

int main(void)
{
    return run(RCV_MODE_RCV, "RCV") && run(RCV_MODE_DCE, "DCE") ? EXIT_SUCCESS : EXIT_FAILURE;
}
