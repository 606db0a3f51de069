/* Descriptors are the C runtime's here. None of them can be polled, so none is ever opened. */
#include "core/os/descriptor.h"

#include <io.h>
#include <string.h>

#include "core/os/errors.h"

int rcv_descriptor_write(int fd, const char *text)
{
    if (fd < 0)
        return EBADF; /* the runtime may end the process for it */
    const struct rcv_errors saved = rcv_errors_save();
    int err = 0;
    while (*text && !err) {
        const int written = _write(fd, text, (unsigned)strlen(text));
        if (written >= 0)
            text += written;
        else
            err = errno;
    }
    rcv_errors_restore(saved);
    return err;
}

int rcv_descriptor_open(struct rcv_descriptor *descriptor)
{
    (void)descriptor;
    return ENOSYS;
}

void rcv_descriptor_toggle(struct rcv_descriptor *descriptor)
{
    (void)descriptor;
}

void rcv_descriptor_close(struct rcv_descriptor *descriptor)
{
    (void)descriptor;
}
