/* A node's children form a list through `sibling`. `back` is the previous sibling, or the parent of
 * a first child. A root's `sibling` and `back` mean nothing. */
#include "core/waitq/heap.h"

static bool precedes(const struct rcv_node *a, const struct rcv_node *b)
{
    return a->threshold != b->threshold ? a->threshold < b->threshold : a->ticket < b->ticket;
}

static struct rcv_node *meld(struct rcv_node *a, struct rcv_node *b)
{
    if (!a || !b)
        return a ? a : b;
    struct rcv_node *parent = precedes(a, b) ? a : b;
    struct rcv_node *child = parent == a ? b : a;
    child->sibling = parent->child;
    if (child->sibling)
        child->sibling->back = child;
    child->back = parent;
    parent->child = child;
    return parent;
}

/* Pairs from left to right, then melds from right to left: the order that gives the bound. */
static struct rcv_node *meld_siblings(struct rcv_node *first)
{
    struct rcv_node *pairs = NULL;
    while (first) {
        struct rcv_node *second = first->sibling;
        struct rcv_node *rest = second ? second->sibling : NULL;
        struct rcv_node *pair = meld(first, second);
        pair->sibling = pairs;
        pairs = pair;
        first = rest;
    }
    struct rcv_node *root = NULL;
    while (pairs) {
        struct rcv_node *rest = pairs->sibling;
        root = meld(root, pairs);
        pairs = rest;
    }
    return root;
}

void rcv_heap_insert(struct rcv_node **root, struct rcv_node *node)
{
    node->child = NULL;
    *root = meld(*root, node);
}

void rcv_heap_remove(struct rcv_node **root, struct rcv_node *node)
{
    struct rcv_node *orphans = meld_siblings(node->child);
    if (node == *root) {
        *root = orphans;
        return;
    }
    if (node->back->child == node)
        node->back->child = node->sibling;
    else
        node->back->sibling = node->sibling;
    if (node->sibling)
        node->sibling->back = node->back;
    *root = meld(*root, orphans);
}
