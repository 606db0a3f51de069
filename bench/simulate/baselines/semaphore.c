/* A POSIX semaphore on the simulated futex. As in glibc, one word counts both the posts and the
 * waiters, so a post makes a system call only if somebody waits. It starts at 0, as the real
 * sem_init leaves it for that value. */
#include <errno.h>
#include <semaphore.h>

#include "simulate/machine/futex.h"

enum { WAITER = 1 << 16, POSTS_MASK = WAITER - 1 };

/* Takes `amount` off the word if there is a post. Otherwise `*seen` is the word's value. */
static bool take_post(_Atomic uint32_t *word, uint32_t amount, uint32_t *seen)
{
    for (*seen = atomic_load(word); *seen & POSTS_MASK;)
        if (atomic_compare_exchange_weak(word, seen, *seen - amount))
            return true;
    return false;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): the names that the linker's --wrap gives
int __wrap_sem_trywait(sem_t *semaphore)
{
    uint32_t seen;
    if (take_post((_Atomic uint32_t *)semaphore, 1, &seen))
        return 0;
    errno = EAGAIN;
    return -1;
}

int __wrap_sem_wait(sem_t *semaphore)
{
    _Atomic uint32_t *word = (_Atomic uint32_t *)semaphore;
    uint32_t seen;
    if (take_post(word, 1, &seen))
        return 0;
    atomic_fetch_add(word, WAITER);
    while (!take_post(word, WAITER + 1, &seen))
        futex_wait(word, seen, ANY_TAG, NEVER);
    return 0;
}

int __wrap_sem_post(sem_t *semaphore)
{
    _Atomic uint32_t *word = (_Atomic uint32_t *)semaphore;
    if (atomic_fetch_add(word, 1) >= WAITER)
        futex_wake(word, 1, ANY_TAG);
    return 0;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)
