#include "core/park/spin_limits.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "core/os/cpus.h"
#include "core/os/detector.h"
#include "core/park/tuning.h"

enum setting { UNSET, ALLOWED, FORBIDDEN };

static _Atomic unsigned setting;
static _Atomic unsigned machine_allows;
static _Atomic uint64_t machine_expires;

void rcv_set_spinning(bool allowed)
{
    rcv_detector_atomic(&setting);
    atomic_store_explicit(&setting, allowed ? ALLOWED : FORBIDDEN, memory_order_relaxed);
}

__attribute__((constructor)) static void read_environment(void)
{
    const char *value = getenv("RCV_SPIN");
    unsigned unset = UNSET;
    if (value && strcmp(value, "0") == 0)
        atomic_compare_exchange_strong(&setting, &unset, FORBIDDEN);
}

static RCV_COLD void read_machine(uint64_t now)
{
    rcv_detector_atomic(&machine_expires);
    atomic_store_explicit(&machine_expires, now + RCV_CPUS_TTL_NS, memory_order_relaxed);
    const int saved = errno;
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    const unsigned cpus = rcv_cpus_allowed();
    const unsigned quota = rcv_cpus_quota("/proc/self/cgroup", "/sys/fs/cgroup");
    pthread_setcancelstate(state, &state);
    errno = saved;

    unsigned allows = RCV_MAY_PAUSE | RCV_MAY_YIELD;
    if (quota < 2 && quota < cpus)
        allows = 0; /* a spinner would spend the time that its signaler needs */
    else if (cpus < 2)
        allows = RCV_MAY_YIELD;
    rcv_detector_atomic(&machine_allows);
    atomic_store_explicit(&machine_allows, allows, memory_order_relaxed);
}

unsigned rcv_spin_limits(uint64_t now)
{
    if (atomic_load_explicit(&setting, memory_order_relaxed) == FORBIDDEN)
        return 0;
    if (now >= atomic_load_explicit(&machine_expires, memory_order_relaxed))
        read_machine(now);
    return atomic_load_explicit(&machine_allows, memory_order_relaxed);
}
