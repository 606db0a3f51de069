/* Goes before each of the library's sources, and has it take the branches for macOS. */
#ifndef RCV_TESTS_PLATFORMS_AS_MACOS_H
#define RCV_TESTS_PLATFORMS_AS_MACOS_H

#include <pthread.h>

#undef __ELF__
#undef __linux__
#define __APPLE__ 1

/* In timers.c. */
int pthread_cond_timedwait_relative_np(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                       const struct timespec *span);

#endif
