# The library's sources and public include folders, as absolute paths.

# What the schedule explorer replaces, and what it runs as shipped.
if(RCV_USE_FUTEX)
  set(RCV_SEAM_SOURCES core/os/sys_futex.c)
else()
  set(RCV_SEAM_SOURCES core/os/sys_pthread.c)
endif()
list(APPEND RCV_SEAM_SOURCES
     core/os/detector.c core/os/sys_posix.c
     core/park/spin.c rcv/backoff.c rcv/pace.c)
set(RCV_CORE_SOURCES
    core/os/semaphore.c core/os/version.c
    core/park/counters.c core/park/guard.c core/park/opts.c core/park/park.c core/park/parker.c
    core/park/thread.c core/park/token.c core/park/waiter.c core/park/wake.c
    core/waitq/dump.c core/waitq/heap.c core/waitq/index.c core/waitq/waitq.c)
set(RCV_DCE_SOURCES dce/cond.c dce/life.c dce/mutex.c dce/signal.c dce/wait.c)
set(RCV_RCV_SOURCES
    rcv/acquire.c rcv/alloc.c rcv/batch.c rcv/block.c rcv/chosen.c rcv/combine.c rcv/deferred.c rcv/errands.c
    rcv/hold.c rcv/life.c rcv/lock.c rcv/mailbox.c rcv/object.c rcv/owner.c rcv/signal.c rcv/time_bits.c
    rcv/turn.c rcv/unlock.c rcv/wait.c
    rcv/read.c rcv/read_acquire.c rcv/readers.c
    rcv/post/discard.c rcv/post/future.c rcv/post/post.c rcv/post/serve.c
    rcv/queue/descriptor.c rcv/queue/locked.c rcv/queue/queue.c rcv/queue/ring.c rcv/queue/select.c)
set(RCV_INCLUDE_DIRS core/include dce/include rcv/include)
foreach(paths RCV_SEAM_SOURCES RCV_CORE_SOURCES RCV_DCE_SOURCES RCV_RCV_SOURCES RCV_INCLUDE_DIRS)
  list(TRANSFORM ${paths} PREPEND ${PROJECT_SOURCE_DIR}/)
endforeach()
