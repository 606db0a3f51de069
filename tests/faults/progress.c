/* Progress beside a thread that never lets up. Luck gets any victim through in the end, so these
 * take luck away: the victim is held back after each wake-up until the hog has had its chance. */
#include <limits.h>

#include "core/park/guard.h"
#include "core/park/tuning.h"
#include "faults/gate.h"
#include "faults/probe.h"

enum { UNITS = 4, SMALL_REQUESTS = 6, PATIENCE = RCV_SLOW_DEFEATS * RCV_DEFEAT_LIMIT + 4 };

struct arena {
    rcv_t r;
    _Atomic uint32_t guard;
    int units; /* free in a pool */
    void (*victim)(struct arena *arena);
    atomic_int sleeps, chances;
    atomic_bool through;
};

static void count_sleep(void *arena)
{
    ((struct arena *)arena)->sleeps++;
}

static void let_the_hog_go_first(void *arg)
{
    struct arena *arena = arg;
    AWAIT(arena->chances >= arena->sleeps);
}

static void *be_the_victim(void *arg)
{
    struct arena *arena = arg;
    probe = (struct probe){
        .before_sleep = count_sleep, .after_sleep = let_the_hog_go_first, .arg = arena};
    arena->victim(arena);
    return NULL;
}

/* `overtake` lets go, grabs again at once, and says whether it could. */
static void outlast_a_hog(struct arena *arena, bool (*overtake)(struct arena *arena))
{
    const pthread_t thread = spawn(be_the_victim, arena);
    for (bool again = true; again; arena->chances++) {
        CHECK_THAT(arena->chances, <, PATIENCE);
        AWAIT(arena->sleeps > arena->chances);
        again = overtake(arena);
    }
    arena->chances = INT_MAX;
    join(thread);
    CHECK_EQ(rcv_destroy(&arena->r), 0);
}

static void take_the_lock(struct arena *arena)
{
    CHECK_EQ(rcv_lock(&arena->r), 0);
    arena->units++;
    CHECK_EQ(rcv_unlock(&arena->r), 0);
}

static void submit(struct arena *arena)
{
    CHECK_EQ(rcv_submit(&arena->r, NULL, NULL, increment, &arena->units), 0);
}

static bool overtake_on_the_lock(struct arena *arena)
{
    CHECK_EQ(rcv_unlock(&arena->r), 0);
    if (rcv_trylock(&arena->r) == EBUSY)
        return false;
    if (arena->units == 0)
        return true;
    CHECK_EQ(rcv_unlock(&arena->r), 0); /* this thread has run the victim's action */
    return false;
}

SCENARIO(hog, starves_nobody_on_the_lock, BOTH_MODES)
{
    struct arena arenas[] = {{.victim = take_the_lock}, {.victim = submit}};
    for (struct arena *arena = arenas; arena < arenas + 2; arena++) {
        CHECK_EQ(rcv_init(&arena->r, flags), 0);
        CHECK_EQ(rcv_lock(&arena->r), 0);
        outlast_a_hog(arena, overtake_on_the_lock);
        CHECK_EQ(arena->units, 1);
    }
}

static void take_the_guard(struct arena *arena)
{
    rcv_guard_lock(&arena->guard);
    rcv_guard_unlock(&arena->guard);
}

static bool overtake_on_the_guard(struct arena *arena)
{
    rcv_guard_unlock(&arena->guard);
    return rcv_guard_try(&arena->guard);
}

SCENARIO(hog, starves_nobody_on_the_guard, ONCE)
{
    struct arena arena = {.victim = take_the_guard};
    rcv_guard_lock(&arena.guard);
    outlast_a_hog(&arena, overtake_on_the_guard);
    CHECK_EQ(arena.guard, 0);
}

static bool has_all_units(void *units)
{
    return *(int *)units == UNITS;
}

static void take_all_units(void *units)
{
    CHECK_EQ(*(int *)units, UNITS);
    *(int *)units = 0;
}

static void request_all_units(struct arena *arena)
{
    CHECK_EQ(rcv_submit(&arena->r, has_all_units, &arena->units, take_all_units, &arena->units), 0);
}

/* Gives a unit back, which makes the large request ready, and asks for one again. */
static bool overtake_with_a_small_request(struct arena *arena)
{
    CHECK_EQ(rcv_submit(&arena->r, NULL, NULL, increment, &arena->units), 0);
    const rcv_opts_t at_once = {.deadline = &(struct timespec){0}};
    return rcv_submit_opts(&arena->r, is_positive, &arena->units, decrement, &arena->units,
                           &at_once) == 0;
}

SCENARIO(large_request, is_undone_by_small_ones_only_so_often, BOTH_MODES)
{
    struct arena arena = {.units = UNITS - 1, .victim = request_all_units};
    CHECK_EQ(rcv_init(&arena.r, flags), 0);
    outlast_a_hog(&arena, overtake_with_a_small_request);
    CHECK_EQ(arena.units, 0);
}

static void *request_all(void *arena)
{
    request_all_units(arena);
    ((struct arena *)arena)->through = true;
    return NULL;
}

static void *request_one(void *arg)
{
    struct arena *arena = arg;
    CHECK_EQ(rcv_submit(&arena->r, is_positive, &arena->units, decrement, &arena->units), 0);
    return NULL;
}

static void add_units(struct arena *arena, int units)
{
    CHECK_EQ(rcv_lock(&arena->r), 0);
    arena->units += units;
    CHECK_EQ(rcv_unlock(&arena->r), 0);
}

SCENARIO(large_request, blocks_no_small_one_and_goes_first_once_ready, BOTH_MODES)
{
    struct arena arena = {0};
    pthread_t small[SMALL_REQUESTS];
    CHECK_EQ(rcv_init(&arena.r, flags), 0);
    const pthread_t large = spawn(request_all, &arena);
    for (size_t i = 0; i < SMALL_REQUESTS; i++) {
        AWAIT(rcv_population(&arena.r) == 1 + i);
        small[i] = spawn(request_one, &arena);
    }
    AWAIT(rcv_population(&arena.r) == 1 + SMALL_REQUESTS);

    add_units(&arena, 1);
    join(small[0]);
    CHECK(!arena.through);
    add_units(&arena, UNITS);
    join(large);
    CHECK_EQ(rcv_population(&arena.r), SMALL_REQUESTS - 1);

    add_units(&arena, SMALL_REQUESTS - 1);
    for (size_t i = 1; i < SMALL_REQUESTS; i++)
        join(small[i]);
    CHECK_EQ(rcv_destroy(&arena.r), 0);
}
