/* Readers take the read lock, and writers submit. */
#include <rcv/rcv.h>

typedef rcv_t rwlock_type;
#define RWLOCK_INIT(lock, flags) must(rcv_init(lock, flags), "rcv_init")
#define RWLOCK_DESTROY(lock) must(rcv_destroy(lock), "rcv_destroy")
#define READ_LOCK rcv_read_lock
#define READ_UNLOCK rcv_read_unlock
#define WRITE_WITH(lock, action, arg) rcv_submit(lock, NULL, NULL, action, arg)
#include "impl/rwlock_ops.h"

const struct rwlock_ops rcv_rwlock = RWLOCK_OPS;
