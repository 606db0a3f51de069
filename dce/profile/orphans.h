/* The processes that the program leaves running, as a launcher leaves its server. The tool adopts
 * them, so once the program has ended, each is the tool's child or descends from one. */
#ifndef RCV_DCE_PROFILE_ORPHANS_H
#define RCV_DCE_PROFILE_ORPHANS_H

#include <stddef.h>
#include <sys/types.h>

struct pids {
    pid_t *list; /* the caller frees it */
    size_t count;
};

/* Call before the program starts. */
void orphans_adopt(void);

/* Reaps those that have ended, and lists the rest. Call after the program has been reaped. */
struct pids orphans_list(void);

#endif
