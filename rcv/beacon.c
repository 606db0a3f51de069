#include "rcv/beacon.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <unistd.h>

#ifdef RCV_USE_FUTEX /* the portable build exercises the portable descriptor too */
#include <sys/eventfd.h>

static int make_descriptors(int fds[2])
{
    fds[0] = fds[1] = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    return fds[0] < 0 ? errno : 0;
}
#else
static int make_descriptors(int fds[2])
{
    return pipe2(fds, O_CLOEXEC | O_NONBLOCK) < 0 ? errno : 0;
}
#endif

static int shielded(int (*step)(struct rcv_beacon *), struct rcv_beacon *beacon)
{
    const int saved = errno;
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    const int err = step(beacon);
    pthread_setcancelstate(state, &state);
    errno = saved;
    return err;
}

/* The descriptor holds at most one unit and never blocks, so this fails only if the program has
 * read or closed it. */
static int move_unit(struct rcv_beacon *beacon)
{
    uint64_t unit = 1;
    const ssize_t moved = beacon->lit ? write(beacon->fds[1], &unit, sizeof unit)
                                      : read(beacon->fds[0], &unit, sizeof unit);
    return moved < 0 ? errno : 0;
}

static int close_descriptors(struct rcv_beacon *beacon)
{
    if (beacon->fds[1] != beacon->fds[0])
        close(beacon->fds[1]);
    return close(beacon->fds[0]);
}

int rcv_beacon_open(struct rcv_beacon *beacon)
{
    const int saved = errno;
    const int err = make_descriptors(beacon->fds);
    errno = saved;
    beacon->open = err == 0;
    return err;
}

void rcv_beacon_toggle(struct rcv_beacon *beacon)
{
    beacon->lit = !beacon->lit;
    shielded(move_unit, beacon);
}

void rcv_beacon_close(struct rcv_beacon *beacon)
{
    if (beacon->open)
        shielded(close_descriptors, beacon);
}
