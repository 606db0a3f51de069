/* What can be learnt about the user's mutex without locking it. POSIX offers nothing, so this reads
 * glibc's public struct, and elsewhere answers "unknown". */
#ifndef RCV_DCE_MUTEX_H
#define RCV_DCE_MUTEX_H

#include <pthread.h>
#include <stdbool.h>

/* Each is true only when certain. */
bool dce_mutex_is_mine(const pthread_mutex_t *m);
bool dce_mutex_is_not_mine(const pthread_mutex_t *m);
bool dce_mutex_is_nested(const pthread_mutex_t *m); /* the caller holds it more than once */

/* Locks a free mutex, unless it may be robust: only the program can repair one of those. */
bool dce_mutex_borrow(pthread_mutex_t *m);

#endif
