/* Included ahead of each explored source. It turns the constants that guard rare paths into
 * variables, so that one program runs with them high and with them low. */
#ifndef RCV_EXPLORE_TUNING_H
#define RCV_EXPLORE_TUNING_H

struct explore_tuning {
    unsigned walk_limit, holder_share, defeat_limit;
};
extern struct explore_tuning explore_tuning;

#define RCV_WALK_LIMIT explore_tuning.walk_limit
#define RCV_HOLDER_SHARE explore_tuning.holder_share
#define RCV_DEFEAT_LIMIT explore_tuning.defeat_limit
#define RCV_INDEX_START 2
#define RCV_POST_CREDITS 2
#define RCV_LONG_CHAIN 2
#define RCV_WAKE_CALLS 2
#define RCV_SEATS_PER_BELL 3
#define RCV_NUMBERS 9
#define RCV_PROCESS_WIDE __attribute__((section("explore_shared"), aligned(64)))
#define RCV_QUEUE_START_BYTES 10 /* two ints */

/* The table of states in rcv/wait/call.h. */
__attribute__((noreturn)) void explore_illegal(const char *condition);
#define RCV_CHECK(condition) ((condition) ? (void)0 : explore_illegal(#condition))

#endif
