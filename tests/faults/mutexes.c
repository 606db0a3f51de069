/* Recursive, error-checking and robust mutexes under dce_wait. */
#include "faults/gate.h"

struct room {
    pthread_mutex_t mutex;
    dce_cond_t cond;
    int ready;
};

struct guest {
    struct room *room;
    bool repairs; /* a mutex whose owner died */
    int result;
    pthread_t thread;
};

static void *wait_in_room(void *arg)
{
    struct guest *guest = arg;
    struct room *room = guest->room;
    CHECK_EQ(pthread_mutex_lock(&room->mutex), 0);
    guest->result = dce_wait(&room->cond, &room->mutex, is_positive, &room->ready);
#if HAS_ROBUST_MUTEXES
    if (guest->result == EOWNERDEAD && guest->repairs)
        CHECK_EQ(pthread_mutex_consistent(&room->mutex), 0);
#endif
    if (guest->result != ENOTRECOVERABLE)
        CHECK_EQ(pthread_mutex_unlock(&room->mutex), 0);
    return NULL;
}

static void admit(struct guest *guest, size_t population)
{
    guest->thread = spawn(wait_in_room, guest);
    AWAIT(dce_population(&guest->room->cond) == population);
}

static int farewell(const struct guest *guest)
{
    join(guest->thread);
    return guest->result;
}

static void *signal_and_keep_the_mutex(void *arg)
{
    struct room *room = arg;
    CHECK_EQ(pthread_mutex_lock(&room->mutex), 0);
    room->ready = 1;
    CHECK_EQ(dce_signal(&room->cond), 1);
    return NULL;
}

static void wait_and_time_out(int type, bool robust)
{
    struct room room = {0};
    struct guest guest = {.room = &room};
    mutex_init(&room.mutex, type, robust);

    const struct timespec soon = from_now(RCV_CLOCK_MONOTONIC, MILLISECOND);
    const rcv_opts_t opts = {.deadline = &soon};
    CHECK_EQ(pthread_mutex_lock(&room.mutex), 0);
    CHECK_EQ(dce_wait_opts(&room.cond, &room.mutex, is_positive, &room.ready, &opts), ETIMEDOUT);
    CHECK_EQ(pthread_mutex_unlock(&room.mutex), 0);

    admit(&guest, 1);
    signal_and_keep_the_mutex(&room);
    CHECK_EQ(pthread_mutex_unlock(&room.mutex), 0);
    CHECK_EQ(farewell(&guest), 0);
    CHECK_EQ(dce_cond_destroy(&room.cond), 0);
    CHECK_EQ(pthread_mutex_destroy(&room.mutex), 0);
}

/* These types refuse an unlock by anyone else, so each unlock shows that the mutex came back. */
SCENARIO(mutex, recursive_and_error_checking_come_back_held_once, ONCE)
{
    wait_and_time_out(PTHREAD_MUTEX_RECURSIVE, false);
    wait_and_time_out(PTHREAD_MUTEX_ERRORCHECK, false);
}

/* Its holder can lock it again, which must not be taken to mean that it was free. */
SCENARIO(mutex, recursive_may_be_notified_before_the_change, ONCE)
{
    struct room room = {0};
    struct guest guest = {.room = &room};
    mutex_init(&room.mutex, PTHREAD_MUTEX_RECURSIVE, false);
    admit(&guest, 1);
    CHECK_EQ(pthread_mutex_lock(&room.mutex), 0);
    CHECK_EQ(dce_notify_one(&room.cond), 1);
    room.ready = 1;
    CHECK_EQ(pthread_mutex_unlock(&room.mutex), 0);
    CHECK_EQ(farewell(&guest), 0);
    CHECK_EQ(dce_cond_destroy(&room.cond), 0);
    CHECK_EQ(pthread_mutex_destroy(&room.mutex), 0);
}

SCENARIO(mutex, one_that_checks_its_owner_gives_eperm, ONCE)
{
    static const int types[] = {PTHREAD_MUTEX_ERRORCHECK, PTHREAD_MUTEX_RECURSIVE};
    for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
        struct room room = {0};
        mutex_init(&room.mutex, types[i], false);
        CHECK_EQ(dce_wait(&room.cond, &room.mutex, is_positive, &room.ready), EPERM);
        CHECK_EQ(dce_cond_destroy(&room.cond), 0);
        CHECK_EQ(pthread_mutex_destroy(&room.mutex), 0);
    }
}

SCENARIO(mutex, recursive_held_twice_gives_edeadlk, ONCE)
{
#ifdef __GLIBC__
    struct room room = {0};
    mutex_init(&room.mutex, PTHREAD_MUTEX_RECURSIVE, false);
    for (int i = 0; i < 2; i++)
        CHECK_EQ(pthread_mutex_lock(&room.mutex), 0);
    CHECK_EQ(dce_wait(&room.cond, &room.mutex, is_positive, &room.ready), EDEADLK);
    room.ready = 1;
    CHECK_EQ(dce_wait(&room.cond, &room.mutex, is_positive, &room.ready), 0);
    for (int i = 0; i < 2; i++)
        CHECK_EQ(pthread_mutex_unlock(&room.mutex), 0);
    CHECK_EQ(dce_cond_destroy(&room.cond), 0);
    CHECK_EQ(pthread_mutex_destroy(&room.mutex), 0);
#else
    scenario_skip("only glibc shows how often a mutex is held");
#endif
}

#if HAS_ROBUST_MUTEXES
static void *die_holding(void *mutex)
{
    CHECK_EQ(pthread_mutex_lock(mutex), 0);
    return NULL;
}

static bool robust_mutexes_work(void)
{
    pthread_mutexattr_t attr;
    pthread_mutex_t mutex;
    CHECK_EQ(pthread_mutexattr_init(&attr), 0);
    bool work = pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST) == 0 &&
                pthread_mutex_init(&mutex, &attr) == 0;
    pthread_mutexattr_destroy(&attr);
    if (work) {
        join(spawn(die_holding, &mutex));
        work = pthread_mutex_trylock(&mutex) == EOWNERDEAD;
    }
    if (!work) {
        scenario_skip("the kernel or emulator does not report a mutex owner's death");
        return false;
    }
    CHECK_EQ(pthread_mutex_consistent(&mutex), 0);
    CHECK_EQ(pthread_mutex_unlock(&mutex), 0);
    CHECK_EQ(pthread_mutex_destroy(&mutex), 0);
    return true;
}

/* The signaler dies holding the mutex. The first guest cannot use its signal, and passes it on. */
static void outlive_the_owner(bool repair, int second_result)
{
    struct room room = {0};
    struct guest first = {.room = &room, .repairs = repair}, second = {.room = &room};
    mutex_init(&room.mutex, PTHREAD_MUTEX_ERRORCHECK, true);
    admit(&first, 1);
    admit(&second, 2);
    join(spawn(signal_and_keep_the_mutex, &room));
    CHECK_EQ(farewell(&first), EOWNERDEAD);
    CHECK_EQ(farewell(&second), second_result);
    CHECK_EQ(dce_cond_destroy(&room.cond), 0);
}

SCENARIO(mutex, robust_reports_a_dead_owner_and_loses_no_signal, ONCE)
{
    if (!robust_mutexes_work())
        return;
    wait_and_time_out(PTHREAD_MUTEX_ERRORCHECK, true);
    wait_and_time_out(PTHREAD_MUTEX_RECURSIVE, true);
    outlive_the_owner(true, 0);
    outlive_the_owner(false, ENOTRECOVERABLE);
}
#else
LEFT_OUT(mutex, robust_reports_a_dead_owner_and_loses_no_signal, ROBUST_MUTEXES)
#endif
