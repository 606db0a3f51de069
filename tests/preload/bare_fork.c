/* _Fork runs no handlers, so nothing tells the library that a thread has a new id. This is no
 * scenario, because the harness's own fork would tell it. */
#include <unistd.h>

#include <rcv/dce.h>

#include "preload/gate.h"

static int wait_no_time(struct gate *gate)
{
    static dce_cond_t cond = DCE_COND_INIT;
    const rcv_opts_t at_once = {.deadline = &(struct timespec){0}};
    return dce_wait_opts(&cond, &gate->mutex, gate_has_ticket, gate, &at_once);
}

int main(void)
{
    struct gate early = GATE_INIT, late = {.mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP};
    gate_lock(&early);
    CHECK_EQ(wait_no_time(&early), ETIMEDOUT);
    const pid_t child = _Fork();
    if (child == 0) {
        CHECK_EQ(wait_no_time(&early), ETIMEDOUT);
        CHECK_EQ(wait_no_time(&late), EPERM);
        gate_lock(&late);
        CHECK_EQ(wait_no_time(&late), ETIMEDOUT);
        gate_lock(&late);
        CHECK_EQ(wait_no_time(&late), EDEADLK);
        _exit(0);
    }
    reap(child);
    return 0;
}
