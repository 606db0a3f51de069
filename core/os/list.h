/* Intrusive circular lists. A list is a pointer to its first link, and NULL when empty. */
#ifndef RCV_CORE_LIST_H
#define RCV_CORE_LIST_H

#include <stddef.h>

struct rcv_link {
    struct rcv_link *next, *prev;
};

#define RCV_CONTAINER(pointer, type, member)                                                       \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

static inline void rcv_link_init(struct rcv_link *link)
{
    link->next = link->prev = link;
}

static inline void rcv_link_insert_after(struct rcv_link *at, struct rcv_link *link)
{
    link->prev = at;
    link->next = at->next;
    at->next->prev = link;
    at->next = link;
}

static inline void rcv_link_remove(const struct rcv_link *link)
{
    link->prev->next = link->next;
    link->next->prev = link->prev;
}

static inline void rcv_list_push_back(struct rcv_link **list, struct rcv_link *link)
{
    if (*list) {
        rcv_link_insert_after((*list)->prev, link);
    } else {
        rcv_link_init(link);
        *list = link;
    }
}

static inline void rcv_list_push_front(struct rcv_link **list, struct rcv_link *link)
{
    rcv_list_push_back(list, link);
    *list = link;
}

static inline void rcv_list_remove(struct rcv_link **list, const struct rcv_link *link)
{
    if (link->next == link) {
        *list = NULL;
        return;
    }
    if (*list == link)
        *list = link->next;
    rcv_link_remove(link);
}

/* Takes the first link off, or gives NULL. */
static inline struct rcv_link *rcv_list_pop(struct rcv_link **list)
{
    struct rcv_link *first = *list;
    if (first)
        rcv_list_remove(list, first);
    return first;
}

static inline size_t rcv_list_length(const struct rcv_link *list)
{
    if (!list)
        return 0;
    size_t length = 1;
    for (const struct rcv_link *at = list->next; at != list; at = at->next)
        length++;
    return length;
}

/* NULL after the last link. */
static inline struct rcv_link *rcv_list_next(const struct rcv_link *list,
                                             const struct rcv_link *link)
{
    return link->next == list ? NULL : link->next;
}

#endif
