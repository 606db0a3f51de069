/* core/waitq/heap.c against a scan for the least node. */
#include "core/waitq/heap.h"

#include "scenarios/fixtures/basics.h"

enum { NODES = 64, STEPS = 3000 };

/* Here a node's key is its rank, and `waiting` says that it is in the heap. */
static bool precedes(const struct rcv_node *a, const struct rcv_node *b)
{
    return a->key != b->key ? a->key < b->key : a->ticket < b->ticket;
}

static struct rcv_node *least(struct rcv_node *nodes)
{
    struct rcv_node *best = NULL;
    for (struct rcv_node *node = nodes; node < nodes + NODES; node++)
        if (node->waiting && (!best || precedes(node, best)))
            best = node;
    return best;
}

static void insert(struct rcv_node **root, struct rcv_node *node)
{
    rcv_heap_init(node);
    *root = rcv_heap_meld(*root, node, precedes);
}

static void take_out(struct rcv_node **root, struct rcv_node *node)
{
    struct rcv_node *heir = rcv_heap_remove(node, precedes);
    CHECK(node == *root || !heir);
    if (node == *root)
        *root = heir;
}

SCENARIO(heap, the_root_is_the_least_after_random_operations, ONCE)
{
    const uint64_t spreads[] = {1, 5, 1000, UINT64_MAX}; /* from all ties to none */
    for (size_t i = 0; i < COUNT_OF(spreads); i++) {
        struct rcv_node nodes[NODES] = {0}, *root = NULL;
        uint64_t seed = i;
        for (uint64_t step = 0; step < STEPS || root; step++) {
            struct rcv_node *node = &nodes[next_random(&seed) % NODES];
            if (root && (step >= STEPS || next_random(&seed) % 5 == 0))
                node = root;
            if (node->waiting) {
                take_out(&root, node);
                memset(&node->heap, 0xff, sizeof node->heap); /* so that a stale link shows */
            } else {
                node->key = next_random(&seed) % spreads[i];
                node->ticket = step;
                insert(&root, node);
            }
            node->waiting = !node->waiting;
            CHECK(root == least(nodes));
        }
    }
}

/* One root with every other node for a child, and one path of them all. */
SCENARIO(heap, drains_the_widest_and_the_deepest_shape, ONCE)
{
    enum { MANY = 5000 };
    static struct rcv_node nodes[MANY];
    for (int deep = 0; deep < 2; deep++) {
        struct rcv_node *root = NULL;
        for (size_t i = 0; i < MANY; i++) {
            const size_t place = deep ? MANY - 1 - i : i;
            nodes[place].key = place;
            insert(&root, &nodes[place]);
        }
        for (size_t i = 0; i < MANY; i++) {
            CHECK(root == &nodes[i]);
            take_out(&root, root);
        }
        CHECK(root == NULL);
    }
}
