/* Hand-tuned pthreads: a condvar for each condition, signalled after the unlock. */
#include <pthread.h>

#include "impl/step.h"

typedef pthread_mutex_t mutex_type;
typedef pthread_cond_t cond_type;
#define MUTEX_INIT(mutex) pthread_mutex_init(mutex, NULL)
#define MUTEX_LOCK pthread_mutex_lock
#define MUTEX_UNLOCK pthread_mutex_unlock
#define COND_INIT(cond) pthread_cond_init(cond, NULL)
#define COND_WAIT pthread_cond_wait
#define COND_SIGNAL pthread_cond_signal
#define COND_BROADCAST pthread_cond_broadcast
#define SIGNAL_UNDER_LOCK false
#include "impl/per_condition.h"

#include "impl/monitor_ops.h"
#include "impl/ring_ops.h"
#include "impl/tray_ops.h"

const struct monitor_ops pthread_monitor = MONITOR_OPS;
const struct queue_forms pthread_queue = RING_OPS;
const struct tray_ops pthread_trays = {TRAY_OPS};
