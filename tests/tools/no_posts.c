/* Uses all of an rcv_t but its posts, for no_posts.sh to look at what was linked. */
#include <rcv/queue.h>

static void nothing(void *unused)
{
    (void)unused;
}

int main(void) RCV_NO_ANALYSIS
{
    rcv_t r;
    rcv_queue_t *q = NULL;
    const int err = rcv_init(&r, RCV_MODE_RCV) || rcv_lock(&r) || rcv_signal(&r) ||
                    rcv_unlock(&r) || rcv_read_lock(&r) || rcv_read_unlock(&r) ||
                    rcv_submit(&r, NULL, NULL, nothing, NULL) || rcv_dump(&r, 1) ||
                    rcv_destroy(&r) || rcv_queue_create(&q, 1, 1, RCV_MODE_RCV);
    rcv_queue_destroy(q);
    return err;
}
