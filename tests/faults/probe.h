/* Stops one thread where the library enters the kernel, which forces an order that timing alone
 * would rarely give. */
#ifndef RCV_TESTS_FAULTS_PROBE_H
#define RCV_TESTS_FAULTS_PROBE_H

struct probe {
    void (*before_sleep)(void *arg);
    void (*after_sleep)(void *arg);
    void (*before_giving_up)(void *arg);  /* after a deadline or token has ended a sleep */
    void (*before_timing_out)(void *arg); /* takes the place of one park that has a deadline */
    void (*after_wake)(void *arg);        /* after this thread has woken another */
    void *arg;
};

/* The calling thread's. Hooks that are NULL do nothing. */
extern _Thread_local struct probe probe;

/* A hook that increments an atomic_int. */
void probe_count(void *counter);

#endif
