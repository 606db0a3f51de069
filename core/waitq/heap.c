/* A node's children form a list through `sibling`. `back` is the previous sibling, or the parent of
 * a first child, or NULL for the root. */
#include "core/waitq/heap.h"

void rcv_heap_attach(struct rcv_node *parent, struct rcv_node *root)
{
    root->heap.sibling = parent->heap.child;
    if (root->heap.sibling)
        root->heap.sibling->heap.back = root;
    root->heap.back = parent;
    parent->heap.child = root;
}

struct rcv_node *rcv_heap_meld(struct rcv_node *a, struct rcv_node *b, rcv_heap_order precedes)
{
    if (!a || !b)
        return a ? a : b;
    struct rcv_node *parent = precedes(a, b) ? a : b;
    rcv_heap_attach(parent, parent == a ? b : a);
    return parent;
}

/* Pairs from left to right, then melds from right to left: the order that gives the bound. */
static struct rcv_node *meld_siblings(struct rcv_node *first, rcv_heap_order precedes)
{
    struct rcv_node *pairs = NULL;
    while (first) {
        struct rcv_node *second = first->heap.sibling;
        struct rcv_node *rest = second ? second->heap.sibling : NULL;
        struct rcv_node *pair = rcv_heap_meld(first, second, precedes);
        pair->heap.sibling = pairs;
        pairs = pair;
        first = rest;
    }
    struct rcv_node *root = NULL;
    while (pairs) {
        struct rcv_node *rest = pairs->heap.sibling;
        root = rcv_heap_meld(root, pairs, precedes);
        pairs = rest;
    }
    return root;
}

struct rcv_node *rcv_heap_remove(struct rcv_node *node, rcv_heap_order precedes)
{
    struct rcv_node *const back = node->heap.back, *const sibling = node->heap.sibling;
    struct rcv_node *heir = meld_siblings(node->heap.child, precedes);
    if (heir) {
        heir->heap.back = back;
        heir->heap.sibling = sibling;
    }
    if (!back)
        return heir;
    *(back->heap.child == node ? &back->heap.child : &back->heap.sibling) = heir ? heir : sibling;
    if (sibling)
        sibling->heap.back = heir ? heir : back;
    return NULL;
}
