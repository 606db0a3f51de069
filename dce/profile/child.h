/* Runs the program so that, to whoever started rcv-profile, the tool acts as the program does. */
#ifndef RCV_DCE_PROFILE_CHILD_H
#define RCV_DCE_PROFILE_CHILD_H

#include "dce/profile/launch.h"

/* Returns the program's wait status. Signals stay blocked, so that none cuts the report short. */
int child_run(const struct launch *launch, char *const arguments[]);

/* After child_run: whether processes that the program started are still running. With `wait`, the
 * call outlasts them, and passes signals on to them meanwhile. */
bool child_left_others(bool wait);

/* Ends the tool in the way that `status` describes. */
_Noreturn void child_imitate(int status);

#endif
