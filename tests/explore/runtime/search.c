#include "explore/runtime/search.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "explore/model.h"
#include "explore/runtime/fiber.h"

enum { MAX_BRANCHES = 4096 };

static enum { RANDOM, EXHAUSTIVE, SCRIPTED } mode;

/* A decision with answers left to try. Any decision that is not on the path gets answer 0. */
static struct branch {
    unsigned position, answer, count;
} path[MAX_BRANCHES];
static unsigned depth, followed, position, bound, spent;

static struct {
    uint64_t seed, state;
    bool by_priority;
    unsigned switch_odds, fault_odds[FAULT_KINDS]; /* one in so many; 0 is never */
    int priority[MAX_THREADS], lowest;
} dice;

/* The high half of Knuth's MMIX generator, scaled. */
static unsigned roll(unsigned count)
{
    dice.state = dice.state * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)((dice.state >> 32) * count >> 32);
}

static bool one_in(unsigned odds)
{
    return odds && roll(odds) == 0;
}

/* Each schedule has its own temper, since no one rate of switches or faults finds every bug. */
static void shake_dice(void)
{
    dice.state = dice.seed * 0x9e3779b97f4a7c15U; /* neighbouring seeds must not run alike */
    dice.state ^= dice.state >> 29;
    dice.by_priority = roll(2);
    dice.switch_odds = (dice.by_priority ? 8U : 1U) << roll(5);
    for (unsigned kind = 0; kind < FAULT_KINDS; kind++)
        dice.fault_odds[kind] = roll(2) ? 0 : 2U << roll(4);
    dice.fault_odds[TIMEOUT] = 4U << roll(7);
    for (unsigned thread = 0; thread < MAX_THREADS; thread++)
        dice.priority[thread] = (int)roll(1000);
    dice.lowest = 0;
}

void search_random(uint64_t seed)
{
    mode = RANDOM;
    dice.seed = seed;
}

void search_exhaustive(unsigned limit)
{
    mode = EXHAUSTIVE;
    bound = limit;
    depth = 0;
}

bool search_advance(void)
{
    while (depth && ++path[depth - 1].answer == path[depth - 1].count)
        depth--;
    return depth != 0;
}

void search_rewind(void)
{
    followed = position = spent = 0;
    if (mode == RANDOM)
        shake_dice();
}

void search_print(FILE *out)
{
    if (mode == RANDOM) {
        fprintf(out, "r%" PRIu64, dice.seed);
        return;
    }
    fputc('x', out);
    for (unsigned i = 0; i < depth; i++)
        if (path[i].answer)
            fprintf(out, "-%u.%u", path[i].position, path[i].answer);
}

/* Reads `lead` and then a number. */
static bool parse_field(const char **text, char lead, uint64_t *number)
{
    if (**text != lead || !isdigit((unsigned char)(*text)[1]))
        return false;
    char *end;
    *number = strtoull(*text + 1, &end, 10);
    *text = end;
    return true;
}

bool search_parse(const char *seed)
{
    mode = *seed == 'x' ? SCRIPTED : RANDOM;
    if (mode == RANDOM)
        return parse_field(&seed, 'r', &dice.seed) && !*seed;
    seed++;
    for (depth = 0; *seed && depth < MAX_BRANCHES; depth++) {
        uint64_t at, answer;
        if (!parse_field(&seed, '-', &at) || !parse_field(&seed, '.', &answer))
            return false;
        path[depth] = (struct branch){.position = (unsigned)at, .answer = (unsigned)answer};
    }
    return !*seed;
}

static unsigned follow_path(unsigned count, bool costly)
{
    const unsigned here = position++;
    if (followed < depth && path[followed].position == here) {
        const struct branch *branch = &path[followed++];
        if (mode == SCRIPTED ? branch->answer >= count : branch->count != count)
            fail("cannot replay", "the seed is for other code, or the model is not deterministic");
        spent += costly && branch->answer;
        return branch->answer;
    }
    if (mode == EXHAUSTIVE && followed == depth && (!costly || spent < bound)) {
        if (depth == MAX_BRANCHES)
            fail("livelock", "more than %d decisions", MAX_BRANCHES);
        path[depth++] = (struct branch){.position = here, .count = count};
        followed++;
    }
    return 0;
}

/* After PCT (Burckhardt and others, 2010): the highest priority runs, and now and then the running
 * thread drops to the bottom. So one thread can stall while the others get a long way. */
static unsigned highest_priority(const unsigned *threads, unsigned count, bool preempts)
{
    if (preempts && one_in(dice.switch_odds))
        dice.priority[threads[0]] = --dice.lowest;
    unsigned best = 0;
    for (unsigned i = 1; i < count; i++)
        if (dice.priority[threads[i]] > dice.priority[threads[best]])
            best = i;
    return best;
}

unsigned search_thread(const unsigned *threads, unsigned count, bool preempts)
{
    if (count == 1)
        return 0;
    if (mode != RANDOM)
        return follow_path(count, preempts);
    if (dice.by_priority)
        return highest_priority(threads, count, preempts);
    return !preempts || one_in(dice.switch_odds) ? roll(count) : 0;
}

unsigned search_fault(enum fault kind, unsigned ways, bool costly)
{
    if (!ways)
        return 0;
    if (mode != RANDOM)
        return follow_path(ways + 1, costly);
    return one_in(dice.fault_odds[kind]) ? 1 + roll(ways) : 0;
}

unsigned search_pick(unsigned few, unsigned count)
{
    if (mode == RANDOM)
        return roll(count);
    return few > 1 ? follow_path(few, false) : 0;
}

unsigned pick(unsigned count)
{
    return search_pick(count, count);
}
