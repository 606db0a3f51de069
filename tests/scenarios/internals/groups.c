/* Groups form only where many cores run at once, so these threads are told that they met a crowd.
 */
#include "rcv/wait/object.h"
#include "scenarios/fixtures/basics.h"

enum { THREADS = 8, ROUNDS = 300 };

static struct {
    rcv_t r;
    int stock, made;
} mill;

static void use(void *unused)
{
    (void)unused;
    mill.stock--;
}

static void make(void *runs)
{
    mill.stock++;
    ++*(int *)runs;
    if (++mill.made % 4 == 0)
        sched_yield(); /* lets the others find the lock taken */
    rcv_signal(&mill.r);
}

static void *work(void *unused)
{
    int runs = 0;
    for (int round = 1; round <= ROUNDS; round++) {
        rcv_self()->rivalry =
            (struct rcv_rivalry){.lock = &rcv_object_of(&mill.r)->lock.word, .combines = 1};
        CHECK_EQ(rcv_submit(&mill.r, NULL, NULL, make, &runs), 0);
        CHECK_EQ(runs, round);
    }
    return unused;
}

SCENARIO(groups, run_each_action_once_and_lose_no_signal, EVERY_FLAG)
{
    pthread_t threads[THREADS];
    mill.stock = mill.made = 0;
    CHECK_EQ(rcv_init(&mill.r, flags), 0);
    for (size_t i = 0; i < THREADS; i++)
        threads[i] = spawn(work, NULL);
    for (int i = 0; i < THREADS * ROUNDS; i++)
        CHECK_EQ(rcv_submit(&mill.r, is_positive, &mill.stock, use, NULL), 0);
    for (size_t i = 0; i < THREADS; i++)
        join(threads[i]);
    CHECK_EQ(mill.stock, 0);
    CHECK_EQ(rcv_destroy(&mill.r), 0);
}
