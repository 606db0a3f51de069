/* nsync with a condvar for each condition, as its manual advises for many distinct conditions. */
#include <nsync.h>

#include "impl/step.h"

typedef nsync_mu mutex_type;
typedef nsync_cv cond_type;
#define MUTEX_INIT nsync_mu_init
#define MUTEX_LOCK nsync_mu_lock
#define MUTEX_UNLOCK nsync_mu_unlock
#define COND_INIT nsync_cv_init
#define COND_WAIT nsync_cv_wait
#define COND_SIGNAL nsync_cv_signal
#define COND_BROADCAST nsync_cv_broadcast
#define SIGNAL_UNDER_LOCK false /* under it, the queue switches threads three times as often */
#include "impl/per_condition.h"

#include "impl/monitor_ops.h"
#include "impl/ring_ops.h"

const struct monitor_ops nsync_cv_monitor = MONITOR_OPS;
const struct queue_forms nsync_cv_queue = RING_OPS;
