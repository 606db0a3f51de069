/* rcv_queue_fd. queue_model.c also polls it after every operation. */
#include "scenarios/fixtures/movers.h"

#if HAS_QUEUE_FD

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

static int fd_of(rcv_queue_t *q)
{
    int fd = -1;
    CHECK_EQ(rcv_queue_fd(q, &fd), 0);
    return fd;
}

SCENARIO(descriptor, is_readable_while_a_pop_would_not_block, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(2, 2, flags);
    const int fd = fd_of(q);
    for (int left = 2; left > 0; left--) {
        CHECK(polls_readable(fd));
        pop_int(q);
    }
    CHECK(!polls_readable(fd));

    struct mover consumer = {POP, q, .count = 1};
    mover_start(&consumer);
    push_int(q, 1);
    CHECK_EQ(mover_finish(&consumer), 0);
    CHECK(!polls_readable(fd));

    rcv_queue_close(q);
    CHECK_EQ(mover_call(&consumer), EPIPE);
    CHECK(polls_readable(fd));
    CHECK_EQ(fd_of(q), fd);
    rcv_queue_destroy(q);
}

static int lowest_free_descriptor(void)
{
    const int fd = scratch_file();
    close(fd);
    return fd;
}

SCENARIO(descriptor, exists_only_from_the_request_to_the_destroy, ONCE)
{
    const int free_at_first = lowest_free_descriptor();
    rcv_queue_t *q = int_queue(1, 1, RCV_MODE_RCV);
    CHECK_EQ(lowest_free_descriptor(), free_at_first);
    const int fd = fd_of(q), free_meanwhile = lowest_free_descriptor();
    CHECK_EQ(fcntl(fd, F_GETFD), FD_CLOEXEC);
    rcv_queue_destroy(q);
    CHECK_EQ(fcntl(fd, F_GETFD), -1);

    rcv_queue_t *next = int_queue(1, 0, RCV_MODE_RCV); /* shows if half of a pipe was left open */
    CHECK_EQ(fd_of(next), fd);
    CHECK_EQ(lowest_free_descriptor(), free_meanwhile);
    rcv_queue_destroy(next);
}

SCENARIO(descriptor, can_be_asked_for_again_after_emfile, ONCE)
{
    rcv_queue_t *q = int_queue(1, 0, RCV_MODE_RCV);
    struct rlimit old;
    int fd = -1;
    CHECK_EQ(getrlimit(RLIMIT_NOFILE, &old), 0);
    CHECK_EQ(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, old.rlim_max}), 0);
    errno = EDOM;
    const int err = rcv_queue_fd(q, &fd), errno_after = errno;
    CHECK_EQ(setrlimit(RLIMIT_NOFILE, &old), 0);
    CHECK_EQ(err, EMFILE);
    CHECK_EQ(errno_after, EDOM);
    CHECK_EQ(fd, -1);

    push_int(q, 1);
    CHECK(polls_readable(fd_of(q)));
    rcv_queue_destroy(q);
}

enum { ITEMS = 300 };

#if HAS_EPOLL
#include <sys/epoll.h>

static void *produce_and_close(void *q)
{
    for (int item = 0; item < ITEMS; item++)
        CHECK_EQ(rcv_queue_push(q, &item), 0);
    rcv_queue_close(q);
    return NULL;
}

SCENARIO(descriptor, drives_an_epoll_loop_by_level_or_edge, BOTH_MODES)
{
    for (int edge = 0; edge < 2; edge++) {
        rcv_queue_t *q = int_queue(3, 0, flags);
        const int epoll = epoll_create1(EPOLL_CLOEXEC);
        struct epoll_event event = {.events = EPOLLIN | (edge ? EPOLLET : 0)};
        CHECK_EQ(epoll_ctl(epoll, EPOLL_CTL_ADD, fd_of(q), &event), 0);
        CHECK_EQ(epoll_wait(epoll, &event, 1, 0), 0);
        const pthread_t producer = spawn(produce_and_close, q);

        int received = 0, err = 0;
        while (err != EPIPE) {
            CHECK_EQ(epoll_wait(epoll, &event, 1, -1), 1);
            do {
                int item = -1;
                err = rcv_queue_try_pop(q, &item);
                if (!err)
                    CHECK_EQ(item, received++);
            } while (edge && !err);
            CHECK(edge || err != EAGAIN);
        }
        CHECK_EQ(received, ITEMS);
        rcv_queue_destroy(q);
        join(producer);
        close(epoll);
    }
}
#else
LEFT_OUT(descriptor, drives_an_epoll_loop_by_level_or_edge, EPOLL)
#endif

#else

LEFT_OUT(descriptor, polled, QUEUE_FD)

SCENARIO(descriptor, is_refused_and_nothing_changes, BOTH_MODES)
{
    rcv_queue_t *q = int_queue(2, 1, flags);
    int fd = -1;
    CHECK_EQ(rcv_queue_fd(q, &fd), ENOSYS);
    CHECK_EQ(fd, -1);
    push_int(q, 2);
    CHECK_EQ(pop_int(q), 1);
    CHECK_EQ(pop_int(q), 2);
    rcv_queue_destroy(q);
}

#endif
