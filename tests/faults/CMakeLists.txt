# Faults on real threads. The programs link the static library, so that the linker can put a test's
# function in front of any that the library calls.

add_library(rcv_faults_common STATIC gate.c)
target_include_directories(rcv_faults_common PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(rcv_faults_common PUBLIC rcv_harness rcv::static)

function(rcv_add_faults target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;WRAP")
  rcv_add_scenarios(${target} ${arg_SOURCES})
  target_link_libraries(${target} PRIVATE rcv_faults_common rcv::static)
  list(TRANSFORM arg_WRAP PREPEND LINKER:--wrap=)
  target_link_options(${target} PRIVATE ${arg_WRAP})
endfunction()

rcv_add_faults(rcv-faults
    SOURCES cancel.c crowd.c flood.c fork.c lifetime.c mutexes.c nested.c orphans.c overflow.c
            probe.c progress.c races.c storm.c stress.c stress_locks.c stress_queues.c
    WRAP rcv_park rcv_semaphore_post rcv_semaphore_wait rcv_sys_wait rcv_sys_wake)
if(RCV_SANITIZE OR CMAKE_CROSSCOMPILING)
  set_source_files_properties(crowd.c fork.c PROPERTIES COMPILE_DEFINITIONS RCV_COSTLY_THREADS)
endif()

rcv_add_faults(rcv-faults-clock
    SOURCES clock.c wall_clock.c
    WRAP clock_gettime syscall sem_clockwait pthread_cond_init pthread_cond_timedwait)

rcv_add_faults(rcv-faults-memory
    SOURCES allocator.c memory.c
    WRAP malloc calloc posix_memalign free mallocx sdallocx)

