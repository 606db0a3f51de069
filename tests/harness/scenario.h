/* Scenarios are tests written in C, so that they use the library as a C program does. GoogleTest
 * drives them through gtest_driver.cpp, and plain_driver.c does where there is no C++.
 *
 *     SCENARIO(lock, is_not_recursive, EVERY_FLAG)
 *     {
 *         rcv_t r;
 *         CHECK_EQ(rcv_init(&r, flags), 0);
 *         ...
 *     }
 */
#ifndef RCV_TESTS_SCENARIO_H
#define RCV_TESTS_SCENARIO_H

#include <stdbool.h>
#include <stddef.h>

#include "harness/features.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The values of `flags` that a scenario runs with: bit n stands for rcv_init flags n. */
enum {
    RCV_AUTO = 1,
    DCE_AUTO = 2,
    RCV_MANUAL = 4,
    DCE_MANUAL = 8,
    BOTH_MODES = RCV_AUTO | DCE_AUTO,
    BOTH_MANUAL = RCV_MANUAL | DCE_MANUAL,
    EVERY_FLAG = BOTH_MODES | BOTH_MANUAL,
    ONCE = 16, /* for a scenario that has no use for `flags` */
};

struct scenario {
    const char *suite;
    char name[96];
    void (*body)(unsigned flags);
    unsigned flags;
};

void scenario_register(const char *suite, const char *name, void (*body)(unsigned), unsigned which);

/* NULL past the last one. */
const struct scenario *scenario_at(size_t index);

/* Runs it under the watchdog. Returns NULL, or the reason it gave to scenario_skip. A failed check
 * or a hang ends the process, since other threads may be stuck on the scenario's stack. */
const char *scenario_run(const struct scenario *scenario);

/* For what this platform cannot do. The scenario returns afterwards. */
void scenario_skip(const char *reason);

/* Ends the process if the test is not over in time. scenario_run does this itself. */
enum { WATCHDOG_SECONDS = 120 };
void watchdog_start(const char *name);
void watchdog_stop(void);

__attribute__((noreturn)) void check_failed(const char *file, int line, const char *text,
                                            long long left, long long right);

#define SCENARIO(suite, name, which)                                                               \
    static void suite##_##name(unsigned flags);                                                    \
    __attribute__((constructor)) static void register_##suite##_##name(void)                       \
    {                                                                                              \
        scenario_register(#suite, #name, suite##_##name, which);                                   \
    }                                                                                              \
    static void suite##_##name(__attribute__((unused)) unsigned flags)

/* Skips the rest of a scenario where a feature of features.h is lacking. */
#define NEEDS(feature)                                                                             \
    do {                                                                                           \
        if (!HAS_##feature) {                                                                      \
            scenario_skip(NO_##feature);                                                           \
            return;                                                                                \
        }                                                                                          \
    } while (0)

/* Stands for scenarios that do not even compile without the feature. */
#define LEFT_OUT(suite, name, feature)                                                             \
    SCENARIO(suite, name, ONCE)                                                                    \
    {                                                                                              \
        scenario_skip(NO_##feature);                                                               \
    }

/* Usable on any thread. */
#define CHECK_THAT(left, op, right)                                                                \
    do {                                                                                           \
        const long long check_left = (long long)(left), check_right = (long long)(right);          \
        if (!(check_left op check_right))                                                          \
            check_failed(__FILE__, __LINE__, #left " " #op " " #right, check_left, check_right);   \
    } while (0)
#define CHECK_EQ(left, right) CHECK_THAT(left, ==, right)
#define CHECK(condition) CHECK_THAT((bool)(condition), ==, true)

#ifdef __cplusplus
}
#endif

#endif
