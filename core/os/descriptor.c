#include "core/os/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#include "core/os/threads.h"

#ifdef RCV_USE_FUTEX /* the portable build exercises the portable descriptor too */
#include <sys/eventfd.h>

static int make_descriptors(int fds[2])
{
    fds[0] = fds[1] = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    return fds[0] < 0 ? errno : 0;
}
#elif defined(__APPLE__)
/* There is no pipe2, so a program that another thread starts just now may inherit the pipe. */
static int make_descriptors(int fds[2])
{
    if (pipe(fds) < 0)
        return errno;
    for (int i = 0; i < 2; i++) { /* these fail only for a descriptor that is not open */
        fcntl(fds[i], F_SETFD, FD_CLOEXEC);
        fcntl(fds[i], F_SETFL, O_NONBLOCK);
    }
    return 0;
}
#else
static int make_descriptors(int fds[2])
{
    return pipe2(fds, O_CLOEXEC | O_NONBLOCK) < 0 ? errno : 0;
}
#endif

int rcv_descriptor_write(int fd, const char *text)
{
    const int saved = errno, state = rcv_sys_shield();
    int err = 0;
    while (*text && !err) {
        const ssize_t written = write(fd, text, strlen(text));
        if (written >= 0)
            text += written;
        else if (errno != EINTR)
            err = errno;
    }
    rcv_sys_unshield(state);
    errno = saved;
    return err;
}

static int shielded(int (*step)(struct rcv_descriptor *), struct rcv_descriptor *descriptor)
{
    const int saved = errno;
    const int state = rcv_sys_shield();
    const int err = step(descriptor);
    rcv_sys_unshield(state);
    errno = saved;
    return err;
}

/* The descriptor holds at most one unit and never blocks, so this fails only if the program has
 * read or closed it. */
static int move_unit(struct rcv_descriptor *descriptor)
{
    uint64_t unit = 1;
    const ssize_t moved = descriptor->readable ? write(descriptor->fds[1], &unit, sizeof unit)
                                               : read(descriptor->fds[0], &unit, sizeof unit);
    return moved < 0 ? errno : 0;
}

static int close_descriptors(struct rcv_descriptor *descriptor)
{
    if (descriptor->fds[1] != descriptor->fds[0])
        close(descriptor->fds[1]);
    return close(descriptor->fds[0]);
}

int rcv_descriptor_open(struct rcv_descriptor *descriptor)
{
    const int saved = errno;
    const int err = make_descriptors(descriptor->fds);
    errno = saved;
    descriptor->open = err == 0;
    return err;
}

void rcv_descriptor_toggle(struct rcv_descriptor *descriptor)
{
    descriptor->readable = !descriptor->readable;
    shielded(move_unit, descriptor);
}

void rcv_descriptor_close(struct rcv_descriptor *descriptor)
{
    if (descriptor->open)
        shielded(close_descriptors, descriptor);
}
