# The library's sources and public include folders, as absolute paths.

# What the schedule explorer replaces, and what it runs as shipped.
if(RCV_USE_FUTEX)
  set(RCV_SEAM_SOURCES core/sys_futex.c)
else()
  set(RCV_SEAM_SOURCES core/sys_pthread.c)
endif()
list(APPEND RCV_SEAM_SOURCES core/sys_posix.c
     core/allowance.c core/backoff.c core/cpus.c core/detector.c core/spin.c)
set(RCV_CORE_SOURCES
    core/counters.c core/dump.c core/guard.c core/heap.c core/index.c core/lock.c core/opts.c
    core/parker.c core/semaphore.c core/thread.c core/token.c core/version.c core/waiter.c
    core/waitq.c)
set(RCV_DCE_SOURCES dce/cond.c dce/mutex.c dce/signal.c dce/wait.c)
set(RCV_RCV_SOURCES
    rcv/alloc.c rcv/batch.c rcv/beacon.c rcv/future.c rcv/object.c rcv/post.c rcv/queue.c
    rcv/ring.c rcv/select.c rcv/signal.c rcv/time_bits.c rcv/wait.c)
set(RCV_INCLUDE_DIRS core/include dce/include rcv/include)
foreach(paths RCV_SEAM_SOURCES RCV_CORE_SOURCES RCV_DCE_SOURCES RCV_RCV_SOURCES RCV_INCLUDE_DIRS)
  list(TRANSFORM ${paths} PREPEND ${PROJECT_SOURCE_DIR}/)
endforeach()
