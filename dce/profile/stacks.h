/* The agent's side of the table: from a waiting thread's stack to its entry. Nothing here
 * allocates, changes errno or is a cancellation point. */
#ifndef RCV_DCE_PROFILE_STACKS_H
#define RCV_DCE_PROFILE_STACKS_H

#include "dce/profile/table.h"

/* Maps the table while the environment still names it. */
void profile_attach(void);

/* Records that the process runs under librcv-preload.so. Follows profile_attach. */
void profile_note_preload(void);

/* The entry for this thread's stack from the return address `caller` outward, or NULL if the
 * process has no table. */
struct profile_stack *profile_stack_from(const void *caller, enum profile_kind kind);
#define CALLER __builtin_return_address(0)

/* For when other code may take the place of what was unmapped. */
void profile_forget_addresses(void);

#endif
