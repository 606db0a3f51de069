/* The macros of locals.h for macOS.
 *
 * There a key's destructor frees a thread's _Thread_local variables, ahead of the destructors of
 * all later keys, which then find fresh ones. A thread would forget its id and its locks before the
 * program's destructors can unlock them. So the variables lie in a block that the library keeps,
 * and the system's storage only remembers where that is. */
#ifndef RCV_CORE_KEPT_LOCALS_H
#define RCV_CORE_KEPT_LOCALS_H

#include "core/os/sys.h"

/* Has a room for each variable. */
struct rcv_locals {
    max_align_t rcv_this_thread_room[256 / sizeof(max_align_t)];
    max_align_t rcv_holds_room[128 / sizeof(max_align_t)];
    max_align_t rcv_notes_room[128 / sizeof(max_align_t)];
    struct rcv_exit_hook *hook;
    bool ending; /* the thread's destructors have begun */
};

extern _Thread_local struct rcv_locals *rcv_locals_found;

/* Never fails, and leaves errno alone. */
RCV_COLD struct rcv_locals *rcv_locals_find(void);

static inline struct rcv_locals *rcv_locals(void)
{
    return RCV_RARELY(!rcv_locals_found) ? rcv_locals_find() : rcv_locals_found;
}

#define RCV_DECLARE_LOCAL(type, name) typedef type name##_type
#define RCV_DEFINE_LOCAL(type, name)                                                               \
    _Static_assert(sizeof(type) <= sizeof rcv_locals()->name##_room, "its room is too small")
#define RCV_LOCAL(name) (*(name##_type *)(void *)rcv_locals()->name##_room)

#endif
