/* A plugin that links the library, for dlopen.c. */
#include <rcv/rcv.h>

__typeof__(rcv_post) plugin_post;

int plugin_post(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action, const void *data,
                size_t size)
{
    return rcv_post(r, pred, pred_arg, action, data, size);
}
