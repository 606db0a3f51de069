/* Not for direct use. With glibc on a 32-bit system, _TIME_BITS gives struct timespec one of two
 * layouts. Each call that reads or makes a deadline has a symbol for each layout, so a program need
 * not be built as the library was. */
#ifndef RCV_TIME_BITS_H
#define RCV_TIME_BITS_H

#include <time.h>

#if defined(__GLIBC__) && defined(__TIMESIZE) && __TIMESIZE == 32
#ifdef __USE_TIME_BITS64
#define RCV_TIMED(call) call##_time64
#else
#define RCV_TIMED(call) call##_time32
#endif

#define dce_wait_opts RCV_TIMED(dce_wait_opts)
#define rcv_deadline_in RCV_TIMED(rcv_deadline_in)
#define rcv_future_wait RCV_TIMED(rcv_future_wait)
#define rcv_lock_opts RCV_TIMED(rcv_lock_opts)
#define rcv_queue_pop_many RCV_TIMED(rcv_queue_pop_many)
#define rcv_queue_pop_opts RCV_TIMED(rcv_queue_pop_opts)
#define rcv_queue_push_many RCV_TIMED(rcv_queue_push_many)
#define rcv_queue_push_opts RCV_TIMED(rcv_queue_push_opts)
#define rcv_queue_select RCV_TIMED(rcv_queue_select)
#define rcv_read_lock_opts RCV_TIMED(rcv_read_lock_opts)
#define rcv_serve RCV_TIMED(rcv_serve)
#define rcv_submit_opts RCV_TIMED(rcv_submit_opts)
#define rcv_wait_action_opts RCV_TIMED(rcv_wait_action_opts)
#define rcv_wait_opts RCV_TIMED(rcv_wait_opts)
#endif

#endif
