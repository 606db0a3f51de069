/* A crowd that helps to wake itself, among threads that do not help. Each of those is a parker
 * without a thread. */
#include <sys/wait.h>
#include <unistd.h>

#include "core/park/park.h"
#include "core/park/token.h"
#include "core/park/tuning.h"
#include "core/park/wake.h"
#include "faults/gate.h"
#include "faults/seam.h"

enum { SIZE = 4 * RCV_DIRECT_WAKES, MANY_CROWDS = 40 };

enum release { BY_LIST, BY_TOKEN, RELEASES };

struct crowd {
    enum release how;
    rcv_cancel_t token;
    struct member {
        struct rcv_parker parker;
        struct rcv_watch watch;
        pthread_t thread;
    } members[SIZE];
    size_t absent; /* the first so many have no thread */
};

static void *park(void *arg)
{
    struct member *member = arg;
    CHECK_EQ(rcv_park(&member->parker, &rcv_default_opts, false), 0);
    if (member->watch.parker)
        rcv_token_unwatch(&member->watch);
    return NULL;
}

/* `word` is 0 for absentees that are away in an action, or RCV_PARKER_ASLEEP for slow ones. */
static void gather(struct crowd *crowd, enum release how, size_t absent, uint32_t word)
{
    *crowd = (struct crowd){.how = how, .absent = absent};
    for (size_t i = 0; i < SIZE; i++) {
        struct member *member = &crowd->members[i];
        if (how == BY_TOKEN) {
            member->watch = (struct rcv_watch){.parker = &member->parker, .bit = RCV_PARKER_WOKEN};
            CHECK(rcv_token_watch(&crowd->token, &member->watch));
        }
        if (i < absent)
            member->parker.word = word;
        else
            member->thread = spawn(park, member);
    }
    for (size_t i = absent; i < SIZE; i++)
        AWAIT(rcv_parker_sleeps(&crowd->members[i].parker));
}

static size_t count_woken(struct crowd *crowd)
{
    size_t count = 0;
    for (size_t i = 0; i < SIZE; i++)
        count += rcv_parker_woken(&crowd->members[i].parker);
    return count;
}

/* Returns how many have been woken once every thread has ended. */
static size_t release(struct crowd *crowd)
{
    struct rcv_wake_list list = {0};
    for (size_t i = 0; crowd->how == BY_LIST && i < SIZE; i++)
        rcv_wake_add(&list, &crowd->members[i].parker);
    rcv_wake_all(&list);
    rcv_cancel_fire(&crowd->token);
    for (size_t i = crowd->absent; i < SIZE; i++)
        join(crowd->members[i].thread);
    return count_woken(crowd);
}

/* The slow ones of a list get to run. */
static void catch_up(struct crowd *crowd)
{
    for (size_t i = 0; i < crowd->absent; i++)
        park(&crowd->members[i]);
}

SCENARIO(helpers, that_are_slow_hold_nobody_up_while_one_is_not, ONCE)
{
    static struct crowd crowd;
    for (enum release how = 0; how < RELEASES; how++) {
        gather(&crowd, how, RCV_DIRECT_WAKES - 1, RCV_PARKER_ASLEEP);
        CHECK_EQ(release(&crowd), SIZE);
    }
}

SCENARIO(helpers, that_are_away_in_an_action_are_not_relied_on, ONCE)
{
    static struct crowd crowd;
    for (enum release how = 0; how < RELEASES; how++) {
        gather(&crowd, how, SIZE - 1, 0);
        CHECK_EQ(release(&crowd), SIZE);
    }
}

SCENARIO(helpers, are_not_relied_on_by_a_real_time_thread, ONCE)
{
    static struct crowd crowd;
    struct seam urgent = {.real_time = true};
    seam = &urgent;
    for (enum release how = 0; how < RELEASES; how++) {
        gather(&crowd, how, SIZE, RCV_PARKER_ASLEEP);
        CHECK_EQ(release(&crowd), SIZE);
    }
    seam = NULL;
}

SCENARIO(helpers, are_not_relied_on_without_spinning, ONCE)
{
    static struct crowd crowd;
    rcv_set_spinning(false);
    for (enum release how = 0; how < RELEASES; how++) {
        gather(&crowd, how, SIZE, RCV_PARKER_ASLEEP);
        CHECK_EQ(release(&crowd), SIZE);
    }
    rcv_set_spinning(true);
}

SCENARIO(helpers, of_one_crowd_do_not_hold_up_another, ONCE)
{
    static struct crowd slow[MANY_CROWDS], quick;
    for (size_t i = 0; i < MANY_CROWDS; i++) {
        gather(&slow[i], BY_LIST, SIZE, RCV_PARKER_ASLEEP);
        release(&slow[i]);
        if (i > 0 && i < MANY_CROWDS - 1)
            continue;
        gather(&quick, BY_LIST, 0, 0);
        CHECK_EQ(release(&quick), SIZE);
    }
    for (size_t i = 0; i < MANY_CROWDS; i++)
        catch_up(&slow[i]);
}

SCENARIO(helpers, are_forgotten_by_the_child_of_a_fork, ONCE)
{
    static struct crowd crowd;
    gather(&crowd, BY_LIST, SIZE, RCV_PARKER_ASLEEP);
    rcv_set_spinning(true);
    const size_t woken = release(&crowd);
    CHECK_THAT(woken, <, SIZE);
    const pid_t child = fork();
    CHECK_THAT(child, >=, 0);
    if (child == 0) {
        park(&crowd.members[0]);
        _exit(count_woken(&crowd) != woken);
    }
    int status = -1;
    CHECK_EQ(waitpid(child, &status, 0), child);
    CHECK_EQ(status, 0);
    catch_up(&crowd);
}
