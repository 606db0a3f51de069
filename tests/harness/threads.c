#include "harness/threads.h"

enum { STACK_BYTES = 256 * 1024, NS_PER_SECOND = 1000000000 };

pthread_t spawn_sized(void *(*body)(void *), void *arg, size_t stack_bytes)
{
    pthread_attr_t attr;
    pthread_t thread;
    CHECK_EQ(pthread_attr_init(&attr), 0);
    CHECK_EQ(pthread_attr_setstacksize(&attr, stack_bytes), 0);
    CHECK_EQ(pthread_create(&thread, &attr, body, arg), 0);
    pthread_attr_destroy(&attr);
    return thread;
}

pthread_t spawn(void *(*body)(void *), void *arg)
{
    return spawn_sized(body, arg, STACK_BYTES);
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

uint64_t next_random(uint64_t *state)
{
    uint64_t value = *state += 0x9e3779b97f4a7c15U;
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9U;
    value = (value ^ value >> 27) * 0x94d049bb133111ebU;
    return value ^ value >> 31;
}
