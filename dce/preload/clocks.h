/* Deadlines in a process where another library, such as libfaketime, replaces clock_gettime.
 *
 * There are then two clocks: the program's, and the kernel's, which ends sleeps. The preload's copy
 * of the core sees only the kernel's, because the linker sends its clock_gettime and sem_clockwait
 * to clocks.c. So a deadline is translated exactly once: by that library if the call has been
 * through it, and otherwise here. */
#ifndef RCV_DCE_PRELOAD_CLOCKS_H
#define RCV_DCE_PRELOAD_CLOCKS_H

#include <time.h>

/* The call that brought a deadline. No other library knows the predicate wait. */
enum dce_entry { DCE_TIMEDWAIT, DCE_CLOCKWAIT, DCE_PREDICATE_WAIT, DCE_ENTRIES };

/* A valid `deadline` on the kernel's clock, for the wait that this thread is about to begin. */
struct timespec dce_clocks_translate(enum dce_entry entry, clockid_t clock,
                                     struct timespec deadline);

#endif
