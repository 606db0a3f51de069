/* Apart from threads.c, so that a program can use that without linking the library. */
#include "harness/threads.h"

#include <errno.h>
#include <unistd.h>

/* A dump has one indented line for each node. */
static size_t population(int (*dump)(void *object, int fd), void *object)
{
    const int fd = scratch_file();
    int err;
    do {
        CHECK_EQ(ftruncate(fd, 0), 0);
        CHECK_EQ(lseek(fd, 0, SEEK_SET), 0);
    } while ((err = dump(object, fd)) == EBUSY);
    CHECK_EQ(err, 0);

    size_t count = 0;
    char text[4096], last = 0;
    CHECK_EQ(lseek(fd, 0, SEEK_SET), 0);
    for (ssize_t got; (got = read(fd, text, sizeof text)) > 0;)
        for (ssize_t i = 0; i < got; last = text[i++])
            count += last == '\n' && text[i] == ' ';
    close(fd);
    return count;
}

static int dump_rcv(void *r, int fd)
{
    return rcv_dump(r, fd);
}

static int dump_dce(void *cv, int fd)
{
    return dce_dump(cv, fd);
}

static int dump_queue(void *q, int fd)
{
    return rcv_queue_dump(q, fd);
}

size_t rcv_population(rcv_t *r)
{
    return population(dump_rcv, r);
}

size_t dce_population(dce_cond_t *cv)
{
    return population(dump_dce, cv);
}

size_t queue_population(rcv_queue_t *q)
{
    return population(dump_queue, q);
}
