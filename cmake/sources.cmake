# The library's sources and public include folders, as absolute paths.

# What the schedule explorer replaces, and what it runs as shipped.
if(WIN32)
  set(RCV_SEAM_SOURCES core/os/sys_windows.c)
  set(RCV_CORE_SOURCES
      core/os/descriptor_windows.c core/os/memory_windows.c core/os/threads_windows.c)
else()
  if(RCV_USE_FUTEX)
    set(RCV_SEAM_SOURCES core/os/faked_clock.c core/os/sys_futex.c)
  else()
    set(RCV_SEAM_SOURCES core/os/sys_pthread.c)
  endif()
  list(APPEND RCV_SEAM_SOURCES core/os/detector.c core/os/sys_posix.c)
  set(RCV_CORE_SOURCES core/os/descriptor.c core/os/memory.c core/os/threads_posix.c)
endif()
list(APPEND RCV_SEAM_SOURCES
     core/os/loader.c core/park/numbers.c core/park/spin.c rcv/lock/backoff.c)
list(APPEND RCV_CORE_SOURCES
    core/os/semaphore.c core/os/version.c
    core/park/counters.c core/park/guard.c core/park/opts.c core/park/park.c core/park/parker.c
    core/park/thread.c core/park/token.c core/park/waiter.c core/park/wake.c
    core/waitq/dump.c core/waitq/heap.c core/waitq/index.c core/waitq/waitq.c)
set(RCV_DCE_SOURCES dce/cond.c dce/life.c dce/mutex.c dce/signal.c dce/wait.c)
set(RCV_RCV_SOURCES
    rcv/alloc.c rcv/time_bits.c
    rcv/lock/acquire.c rcv/lock/holds.c rcv/lock/line.c rcv/lock/lock.c
    rcv/wait/batch.c rcv/wait/block.c rcv/wait/chosen.c rcv/wait/deferred.c rcv/wait/dump.c
    rcv/wait/enter.c rcv/wait/group.c rcv/wait/hold.c rcv/wait/life.c rcv/wait/object.c
    rcv/wait/read.c rcv/wait/readers.c rcv/wait/signal.c rcv/wait/sleeper.c rcv/wait/unlock.c
    rcv/wait/wait.c
    rcv/post/attach.c rcv/post/backlog.c rcv/post/discard.c rcv/post/follow.c rcv/post/future.c
    rcv/post/join.c rcv/post/mailbox.c rcv/post/meet.c rcv/post/needs.c rcv/post/notes.c
    rcv/post/post.c rcv/post/record.c rcv/post/run.c rcv/post/serve.c rcv/post/sleep.c
    rcv/post/turn.c
    rcv/queue/chain.c rcv/queue/locked.c rcv/queue/queue.c rcv/queue/ring.c rcv/queue/select.c
    rcv/queue/store.c)
set(RCV_INCLUDE_DIRS core/include dce/include rcv/include)
foreach(paths RCV_SEAM_SOURCES RCV_CORE_SOURCES RCV_DCE_SOURCES RCV_RCV_SOURCES RCV_INCLUDE_DIRS)
  list(TRANSFORM ${paths} PREPEND ${PROJECT_SOURCE_DIR}/)
endforeach()
