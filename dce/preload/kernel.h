/* glibc's own clock_gettime and sem_clockwait, past any library that fakes the time. */
#ifndef RCV_DCE_PRELOAD_KERNEL_H
#define RCV_DCE_PRELOAD_KERNEL_H

#include <semaphore.h>
#include <stdbool.h>
#include <time.h>

/* Looks for both, once. It may allocate, unlike dce_next. */
void dce_kernel_find(void);

/* Whether `function` is that clock_gettime. */
bool dce_kernel_is_clock(int (*function)(clockid_t, struct timespec *));

/* Never allocates: it makes a system call until dce_kernel_find has run. */
int dce_kernel_clock(clockid_t clock, struct timespec *now);

int dce_kernel_sleep(sem_t *semaphore, clockid_t clock, const struct timespec *deadline);

#endif
