/* Preloaded over the library, to show that the workloads notice wrong totals. */
#include <dlfcn.h>
#include <errno.h>
#include <stddef.h>
#include <string.h>

#include <rcv/queue.h>

/* Reports success without running the action. */
int rcv_submit(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action, void *action_arg)
{
    (void)r, (void)pred, (void)pred_arg, (void)action, (void)action_arg;
    return 0;
}

/* Runs the action without waiting for its threshold. */
int rcv_submit_opts(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                    void *action_arg, const rcv_opts_t *opts)
{
    (void)pred, (void)pred_arg, (void)opts;
    const int error = rcv_lock(r);
    if (error)
        return error;
    action(action_arg);
    return rcv_unlock(r);
}

/* Carries the first word of each item alone. */
int rcv_queue_create(rcv_queue_t **q, size_t capacity, size_t item_size, unsigned flags)
{
    (void)item_size;
    int (*create)(rcv_queue_t **, size_t, size_t, unsigned);
    *(void **)&create = dlsym(RTLD_NEXT, "rcv_queue_create");
    return create ? create(q, capacity, sizeof(uint64_t), flags) : ENOSYS;
}

/* Alters every item but the one that ends a consumer. */
int rcv_queue_push(rcv_queue_t *q, const void *item)
{
    uint64_t altered;
    memcpy(&altered, item, sizeof altered);
    altered += altered != UINT64_MAX;
    return rcv_queue_push_opts(q, &altered, NULL);
}

/* Runs the action at once, but loses the second post. Only one thread may use it. */
int rcv_post(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action, const void *data,
             size_t size)
{
    (void)r, (void)pred, (void)pred_arg;
    static uint64_t posts;
    max_align_t copy[4];
    if (size > sizeof copy)
        return ENOMEM;
    if (++posts != 2)
        action(memcpy(copy, data, size));
    return 0;
}
