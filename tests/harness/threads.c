#include "harness/threads.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

enum { STACK_BYTES = 256 * 1024, NS_PER_SECOND = 1000000000 };

pthread_t spawn(void *(*body)(void *), void *arg)
{
    pthread_attr_t attr;
    pthread_t thread;
    CHECK_EQ(pthread_attr_init(&attr), 0);
    CHECK_EQ(pthread_attr_setstacksize(&attr, STACK_BYTES), 0);
    CHECK_EQ(pthread_create(&thread, &attr, body, arg), 0);
    pthread_attr_destroy(&attr);
    return thread;
}

void *join(pthread_t thread)
{
    void *result = NULL;
    CHECK_EQ(pthread_join(thread, &result), 0);
    return result;
}

struct timespec from_now(rcv_clock_t clock, long long nanoseconds)
{
    struct timespec now;
    clock_gettime(clock == RCV_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, &now);
    const long long then = now.tv_sec * (long long)NS_PER_SECOND + now.tv_nsec + nanoseconds;
    return (struct timespec){.tv_sec = then / NS_PER_SECOND, .tv_nsec = then % NS_PER_SECOND};
}

bool has_passed(rcv_clock_t clock, const struct timespec *deadline)
{
    const struct timespec now = from_now(clock, 0);
    return now.tv_sec != deadline->tv_sec ? now.tv_sec > deadline->tv_sec
                                          : now.tv_nsec >= deadline->tv_nsec;
}

/* A dump has one indented line for each node. */
static size_t population(int (*dump)(void *object, int fd), void *object)
{
    const int fd = memfd_create("dump", 0);
    CHECK_THAT(fd, >=, 0);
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

uint64_t next_random(uint64_t *state)
{
    uint64_t value = *state += 0x9e3779b97f4a7c15U;
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9U;
    value = (value ^ value >> 27) * 0x94d049bb133111ebU;
    return value ^ value >> 31;
}
