#include "line_probe.h"

#include <math.h>
#include <pthread.h>

#include "process.h"
#include "series.h"

/* Timed in blocks, so that the median leaves out the start and any preemption. */
enum { BLOCKS = 20, ROUNDS_PER_BLOCK = 100, SPINS_PER_CLOCK_READ = 4096 };
#define PATIENCE_NS (20 * MILLISECOND)

struct ping_pong {
    alignas(CACHE_LINE) shared_u64 moves;
    alignas(CACHE_LINE) uint64_t deadline_ns;
};

struct player {
    struct ping_pong *game;
    enum core_choice core;
    uint64_t first_move; /* one player makes the even moves, and the other the odd ones */
    double move_ns;
    pthread_t thread;
};

/* It does not pause between looks, since a pause can take longer than the move. */
static bool make_move(struct ping_pong *game, uint64_t move)
{
    for (unsigned spins = 1; peek(&game->moves) != move; spins++)
        if (spins % SPINS_PER_CLOCK_READ == 0 && clock_ns(CLOCK_MONOTONIC) > game->deadline_ns)
            return false;
    poke(&game->moves, move + 1);
    return true;
}

static void *play(void *arg)
{
    struct player *player = arg;
    pin_thread(player->core);
    struct series blocks = {0};
    uint64_t move = player->first_move;
    while (blocks.count < BLOCKS) {
        const uint64_t began = clock_ns(CLOCK_MONOTONIC);
        for (unsigned round = 0; round < ROUNDS_PER_BLOCK; round++, move += 2)
            if (!make_move(player->game, move))
                return NULL;
        series_insert(&blocks, (double)(clock_ns(CLOCK_MONOTONIC) - began));
    }
    player->move_ns = series_median(&blocks) / (2 * ROUNDS_PER_BLOCK);
    return NULL;
}

double probe_line_move(void)
{
    if (usable_cores() < 2)
        return NAN;
    struct ping_pong game = {.deadline_ns = clock_ns(CLOCK_MONOTONIC) + PATIENCE_NS};
    struct player players[] = {
        {.game = &game, .core = FIRST_CORE, .first_move = 0, .move_ns = NAN},
        {.game = &game, .core = LAST_CORE, .first_move = 1, .move_ns = NAN},
    };
    for (size_t i = 0; i < LENGTH(players); i++)
        must(pthread_create(&players[i].thread, NULL, play, &players[i]), "pthread_create");
    for (size_t i = 0; i < LENGTH(players); i++)
        must(pthread_join(players[i].thread, NULL), "pthread_join");
    return players[0].move_ns;
}
