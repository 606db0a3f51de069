/* A few objects, and threads on false clocks. The library's own waits of 100 ms and 1 s then run
 * out when a scenario wants them to, however busy the machine is. */
#ifndef RCV_TESTS_FAULTS_STAGE_H
#define RCV_TESTS_FAULTS_STAGE_H

#include "faults/gate.h"
#include "faults/seam.h"

enum { EXTRAS = 100 };

extern struct stage {
    rcv_t a, b, c, d, extras[EXTRAS];
    struct gate *gate;
    atomic_int runs;
    atomic_bool arrived, go_on;
} stage;

/* Closing checks how often count_run has run, and that nothing is left. */
void open_stage(unsigned flags);
void close_stage(int runs);

/* Runs `test` on an open stage, with each kind of gate whose wait follows notes. */
void with_each_gate(unsigned flags, void (*test)(void));

/* These must succeed. */
void post(rcv_t *r, rcv_action_fn action);
void submit(rcv_t *r, rcv_action_fn action);

/* Actions. The last two count as runs. */
void stand_by(void *unused); /* sets `arrived`, and stays until `go_on` */
void open_gate(void *unused);
void pass_gate(void *unused);
void count_run(void *unused);

enum pace {
    PATIENT, /* no sleep times out */
    HASTY,   /* a sleep with a deadline times out at once, and the clock jumps there */
};

struct player {
    struct seam seam;
    atomic_llong clock;
    rcv_action_fn part; /* gets the player */
    pthread_t thread;
    atomic_bool done;
};

/* On the calling thread, and on a new one. */
void player_run(struct player *player, enum pace pace, rcv_action_fn part);
void player_start(struct player *player, enum pace pace, rcv_action_fn part);

/* Both return the milliseconds of sleep that the thread has skipped, to the nearest five. */
long long player_finish(struct player *player);
long long play(enum pace pace, rcv_action_fn part);

bool is_playing(const struct player *player); /* on the calling thread */

#endif
