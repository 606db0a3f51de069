/* Deadlocks on two objects, prints what a dump of each must say, and stops in the debugger. */
#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "harness/threads.h"

rcv_t accounts, journal;
static atomic_int waiter_id, left_id, right_id;

static bool never(void *unused)
{
    (void)unused;
    return false;
}

static void *wait_for_ever(void *unused)
{
    waiter_id = gettid();
    rcv_lock(&accounts);
    rcv_wait_opts(&accounts, never, &accounts, &(rcv_opts_t){.key = 7});
    return unused;
}

static void lock_the_journal(void *unused)
{
    (void)unused;
    left_id = gettid();
    rcv_lock(&journal);
}

static void *accounts_first(void *unused)
{
    rcv_submit(&accounts, NULL, NULL, lock_the_journal, NULL);
    return unused;
}

static void *journal_first(void *unused)
{
    rcv_lock(&journal);
    right_id = gettid();
    AWAIT(left_id);
    rcv_lock(&accounts);
    return unused;
}

int main(void)
{
    watchdog_start("deadlock");
    spawn(wait_for_ever, NULL);
    AWAIT(rcv_population(&accounts) == 1);
    spawn(journal_first, NULL);
    AWAIT(right_id);
    spawn(accounts_first, NULL);
    AWAIT(rcv_population(&accounts) == 2 && rcv_population(&journal) == 1);

    printf("expect: held by thread %d, in an action\n", left_id);
    printf("expect: thread %d waits, predicate 0x%" PRIxPTR "(%p), key 7\n", waiter_id,
           (uintptr_t)never, (void *)&accounts);
    printf("expect: thread %d waits for the lock\n", right_id);
    printf("expect: held by thread %d\n", right_id);
    printf("expect: thread %d waits for the lock\n", left_id);
    printf("debugger: (LWP %d)\n", left_id);
    fflush(stdout);
    raise(SIGTRAP);
    return 1;
}
