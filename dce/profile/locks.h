/* The agent's count of contended locks, which are those that find the mutex held by another thread.
 */
#ifndef RCV_DCE_PROFILE_LOCKS_H
#define RCV_DCE_PROFILE_LOCKS_H

/* Leaves out this thread's locks of `mutex`, until the next call. The preload locks the mutex at
 * the end of a wait, which counts as part of that wait. */
void profile_locks_ignore(const void *mutex);

#endif
