/* On macOS the library asks the loader for ThreadSanitizer. This program exports its names. */
#include "harness/threads.h"

#define COUNT_CALLS(name)                                                                          \
    static int name##_calls;                                                                       \
    void name(void)                                                                                \
    {                                                                                              \
        name##_calls++;                                                                            \
    }

COUNT_CALLS(__tsan_acquire)
COUNT_CALLS(__tsan_release)
COUNT_CALLS(__tsan_mutex_pre_lock)
COUNT_CALLS(__tsan_mutex_post_lock)
COUNT_CALLS(__tsan_mutex_pre_unlock)
COUNT_CALLS(__tsan_mutex_post_unlock)
COUNT_CALLS(__tsan_mutex_destroy)
COUNT_CALLS(AnnotateIgnoreReadsBegin)
COUNT_CALLS(AnnotateIgnoreReadsEnd)
COUNT_CALLS(AnnotateIgnoreSyncBegin)
COUNT_CALLS(AnnotateIgnoreSyncEnd)

SCENARIO(detector, is_found_through_the_loader, ONCE)
{
    rcv_t r = RCV_INIT;
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_THAT(__tsan_acquire_calls, >, 0);
    CHECK_EQ(__tsan_mutex_post_lock_calls - __tsan_mutex_post_unlock_calls, 1);
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_THAT(__tsan_release_calls, >, 0);
    CHECK_EQ(__tsan_mutex_post_lock_calls, __tsan_mutex_post_unlock_calls);
}
