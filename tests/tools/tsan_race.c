/* An action races with a thread that never takes the lock. ThreadSanitizer, Helgrind and DRD must
 * report racy_action. It stands alone, so that it can test an installed library. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include <rcv/rcv.h>

static rcv_t lock = RCV_INIT;
static bool ready;
static long unprotected;
static atomic_bool written; /* relaxed, so it fixes the order without synchronizing */

static bool is_ready(void *unused)
{
    (void)unused;
    return ready;
}

static void racy_action(void *unused)
{
    (void)unused;
    unprotected++;
}

static void make_ready(void *unused)
{
    (void)unused;
    ready = true;
}

static void *write_without_the_lock(void *unused)
{
    unprotected++;
    atomic_store_explicit(&written, true, memory_order_relaxed);
    return unused;
}

int main(void)
{
    pthread_t thread;
    if (rcv_post(&lock, is_ready, NULL, racy_action, NULL, 0) ||
        pthread_create(&thread, NULL, write_without_the_lock, NULL))
        return 1;
    while (!atomic_load_explicit(&written, memory_order_relaxed))
        sched_yield();
    if (rcv_submit(&lock, NULL, NULL, make_ready, NULL) || pthread_join(thread, NULL))
        return 1;
    return unprotected == 2 ? 0 : 1;
}
