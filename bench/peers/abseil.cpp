// Abseil's Mutex, with Conditions and with a CondVar for each condition.
#include <new>

#include <absl/synchronization/mutex.h>

#include "impl/step.h"

namespace
{

void mutex_init(absl::Mutex *mutex)
{
    // A library built without NDEBUG would otherwise keep a graph of the locks taken.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    new (mutex) absl::Mutex;
}

namespace with_conditions
{

struct monitor {
    absl::Mutex mutex;
};

void monitor_init(monitor *m, size_t /*conditions*/, unsigned /*flags*/)
{
    mutex_init(&m->mutex);
}

void monitor_destroy(monitor *m)
{
    m->mutex.~Mutex();
}

INLINE void perform(monitor *m, step step)
{
    if (step.pred)
        m->mutex.LockWhen(absl::Condition(step.pred, step.pred_arg));
    else
        m->mutex.Lock();
    step.action(step.action_arg);
    m->mutex.Unlock();
}

#include "impl/monitor_ops.h"
#include "impl/ring_ops.h"
constexpr monitor_ops as_monitor = MONITOR_OPS;
constexpr queue_forms as_queue = RING_OPS;

} // namespace with_conditions

namespace with_condvars
{

using mutex_type = absl::Mutex;
using cond_type = absl::CondVar;
#define MUTEX_INIT mutex_init
#define MUTEX_LOCK(mutex) (mutex)->Lock()
#define MUTEX_UNLOCK(mutex) (mutex)->Unlock()
#define COND_INIT(cond) new (cond) absl::CondVar
#define COND_WAIT(cond, mutex) (cond)->Wait(mutex)
#define COND_SIGNAL(cond) (cond)->Signal()
#define COND_BROADCAST(cond) (cond)->SignalAll()
#define SIGNAL_UNDER_LOCK true // which moves the waiter to the mutex's queue
#include "impl/per_condition.h"

#include "impl/monitor_ops.h"
#include "impl/ring_ops.h"
constexpr monitor_ops as_monitor = MONITOR_OPS;
constexpr queue_forms as_queue = RING_OPS;

} // namespace with_condvars

using rwlock_type = absl::Mutex;
#define RWLOCK_INIT(lock, flags) mutex_init(lock)
#define RWLOCK_DESTROY(lock) (lock)->~Mutex()
#define READ_LOCK(lock) (lock)->ReaderLock()
#define READ_UNLOCK(lock) (lock)->ReaderUnlock()
#define WRITE_WITH(lock, action, arg) ((lock)->Lock(), action(arg), (lock)->Unlock())
#include "impl/rwlock_ops.h"

} // namespace

const monitor_ops abseil_monitor = with_conditions::as_monitor;
const queue_forms abseil_queue = with_conditions::as_queue;
const monitor_ops abseil_cv_monitor = with_condvars::as_monitor;
const queue_forms abseil_cv_queue = with_condvars::as_queue;
const rwlock_ops abseil_rwlock = RWLOCK_OPS;
