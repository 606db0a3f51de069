/* The default kind, which prefers readers and is the fastest. */
#include <pthread.h>

typedef pthread_rwlock_t rwlock_type;
#define RWLOCK_INIT(lock, flags) must(pthread_rwlock_init(lock, NULL), "pthread_rwlock_init")
#define RWLOCK_DESTROY pthread_rwlock_destroy
#define READ_LOCK pthread_rwlock_rdlock
#define READ_UNLOCK pthread_rwlock_unlock
#define WRITE_WITH(lock, action, arg)                                                              \
    (pthread_rwlock_wrlock(lock), action(arg), pthread_rwlock_unlock(lock))
#include "impl/rwlock_ops.h"

const struct rwlock_ops pthread_rwlock = RWLOCK_OPS;
