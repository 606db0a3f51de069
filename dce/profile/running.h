/* Finds the table of a run that another rcv-profile started. Reading it does not disturb the run.
 */
#ifndef RCV_DCE_PROFILE_RUNNING_H
#define RCV_DCE_PROFILE_RUNNING_H

#include <sys/types.h>

#include "dce/profile/table.h"

/* `pid` is that tool or a process of its program. Ends this tool if there is no such run. */
const struct profile_table *running_table(pid_t pid);

#endif
