#include "targets.h"

#define SPEED(bound) THROUGHPUT, AT_LEAST, bound
#define GLIBC .against = BIT(PTHREAD)

/* clang-format off */
static const struct target leads[] = {
    {"beats a condvar each", {SLOTS, {79}, {0}, BIT(RCV), GLIBC}, SPEED(1.5)},
    {"even in its slowest run", {SLOTS, {79}, {0}, BIT(RCV), GLIBC}, THROUGHPUT_MIN, AT_LEAST, 1.5},
    {"near a condvar each", {SLOTS, {79}, {0}, BIT(DCE), GLIBC}, SPEED(0.9)},
    {"beats broadcast", {SLOTS, {79}, {0}, BIT(DCE), .against = BIT(BROADCAST)}, SPEED(6)},
    {"beats broadcast", {SLOTS, {79}, {0}, BIT(RCV), .against = BIT(BROADCAST)}, SPEED(8)},
};

static const struct target waiters[] = {
    {"beats a condvar each", {SLOTS, {3}, {0}, BIT(RCV), GLIBC}, SPEED(2)},
    {"beats a condvar each", {SLOTS, {200}, {0}, BIT(RCV), GLIBC}, SPEED(1.2)},
    {"keys keep up", {KEYED, {1000}, {0}, BIT(RCV), GLIBC}, SPEED(1)},
    {"keys keep up", {KEYED, {1000}, {0}, BIT(DCE), GLIBC}, SPEED(0.9)},
};

static const struct target ordered[] = {
    {"matches delegation by hand", {ORDERED, {8, 32, 64}, {0}, BIT(RCV), BY_HAND,
        .work_ns = {2000, 20000}, .stall_every = {0, 16}}, SPEED(0.95)},
};

static const struct target shapes[] = {
    {"near a pthread pool", {POOL, {16}, {0}, BIT(DCE), GLIBC, .work_ns = {5000}}, SPEED(0.9)},
};

static const struct target release[] = {
    {"glibc's throughput", {RELEASE, {32, 1000}, {0}, BIT(RCV), GLIBC}, SPEED(1)},
    {"glibc's throughput", {RELEASE, {1000}, {0}, BIT(DCE_COND), GLIBC}, SPEED(0.85)},
    {"glibc's CPU", {RELEASE, {32, 1000}, {0}, BIT(RCV), GLIBC}, CPU_PER_OP, AT_MOST, 1},
};

static const struct target submit[] = {
    {"submits lead", {HEAP, {2}, {0}, BIT(RCV), LOCKS, .work_ns = {40}}, SPEED(1.5)},
    {"submits keep up", {HEAP, {8}, {0}, BIT(RCV), LOCKS, .work_ns = {40, 80, 160, 800}},
        SPEED(0.85)},
};

static const struct target posts[] = {
    {"posts lead", {HEAP, {2}, {0}, BIT(POST), LOCKS, .work_ns = {40}}, SPEED(1.5)},
    {"posts keep up", {HEAP, {8}, {0}, BIT(POST), LOCKS, .work_ns = {40, 80, 160, 800}},
        SPEED(0.85)},
    {"serving pays", {HEAP, {1}, {0}, BIT(SERVED), LOCKS, .work_ns = {40}}, SPEED(1.15)},
};

#define NEAR_BEST_PEER(...) \
    {"near the best peer", {__VA_ARGS__, .impls = BIT(RCV), .against = PEERS}, SPEED(0.85)}
static const struct target channels[] = {
    NEAR_BEST_PEER(QUEUE, {1, 4}, {1, 16, 1024}),
    NEAR_BEST_PEER(QUEUE, {32}, {16}),
    NEAR_BEST_PEER(QUEUE, {1, 4}, {1024}, .work_ns = {160, 800}),
    NEAR_BEST_PEER(QUEUE, {4}, {16}, .work_ns = {160}),
    NEAR_BEST_PEER(QUEUE, {1, 4}, {16, 1024}, .wide = true),
    NEAR_BEST_PEER(FAN_OUT, {8}, {1024}, .work_ns = {0, 800}),
    NEAR_BEST_PEER(ECHO, {1}, {1}),
    NEAR_BEST_PEER(ECHO, {1}, {1}, .wide = true),
};
static const struct target channels_mean = {"leads on average", .figure = SPEED(1.3)};

static const struct target readers[] = {
    {"reads keep up", {READS, {2, 8}, {1}, BIT(RCV), LOCKS, .read_percent = 90}, SPEED(0.9)},
    {"reads keep up", {READS, {2, 8}, {1, 512}, BIT(RCV), LOCKS, .read_percent = 99}, SPEED(0.9)},
};

#define GROUP(name, summary) {#name, summary}, name, .count = LENGTH(name)
const struct target_group target_groups[TARGET_GROUPS] = {
    {GROUP(leads, "slots with 79 consumers")},
    {GROUP(waiters, "slots with 3 and 200 consumers, and keyed")},
    {GROUP(ordered, "ordered beside delegation written by hand")},
    {GROUP(shapes, "pool beside glibc")},
    {GROUP(release, "release beside glibc")},
    {GROUP(submit, "rcv_submit on the heap beside the locks")},
    {GROUP(posts, "posts on the heap, with and without a server")},
    {GROUP(channels, "queue, fanout and echo beside the best peer"), .mean = &channels_mean},
    {GROUP(readers, "reads beside the reader-writer locks")},
    [HOSTILE_GROUP] = {.label = {"hostile", "the cases under pinned and busy, without verdicts"}},
};
/* clang-format on */
