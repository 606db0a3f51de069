# Faults on real threads. The programs link the library's objects, so that the linker can put a test's
# function in front of any that the library calls.

add_library(rcv_faults_common STATIC gate.c)
target_include_directories(rcv_faults_common PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(rcv_faults_common PUBLIC rcv_harness rcv_parts)
target_compile_definitions(rcv_faults_common PUBLIC $<$<BOOL:${RCV_USE_FUTEX}>:RCV_PARKS_ON_FUTEX>)

function(rcv_add_faults target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;WRAP")
  rcv_add_scenarios(${target} ${arg_SOURCES})
  target_link_libraries(${target} PRIVATE rcv_faults_common rcv_parts)
  list(TRANSFORM arg_WRAP PREPEND LINKER:--wrap=)
  target_link_options(${target} PRIVATE ${arg_WRAP})
endfunction()

if(RCV_LINKER_WRAPS)
  set(probed SOURCES cancel.c detached.c lifetime.c probe.c progress.c slow_in_line.c slow_waiter.c
                     wakes.c
             WRAP rcv_park rcv_semaphore_post rcv_semaphore_wait rcv_sys_wait rcv_sys_wake
                  rcv_sys_wake_seats)
endif()
rcv_add_faults(rcv-faults ${probed}
    SOURCES crowd.c flood.c fork.c mutexes.c nested.c overflow.c races.c storm.c stress.c
            stress_actors.c stress_locks.c stress_queues.c)
# macOS and FreeBSD allow a process a few thousand threads at most.
if(RCV_SANITIZE OR CMAKE_CROSSCOMPILING OR CMAKE_SYSTEM_NAME MATCHES "^(Darwin|FreeBSD)$")
  set_source_files_properties(crowd.c fork.c PROPERTIES COMPILE_DEFINITIONS RCV_COSTLY_THREADS)
endif()

# For sleeps that take an absolute deadline. See windows/timeouts.c for relative ones.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  rcv_add_faults(rcv-faults-clock
      SOURCES clock.c wall_clock.c
      WRAP clock_gettime syscall sem_clockwait pthread_cond_init pthread_cond_timedwait)
endif()

rcv_add_faults(rcv-faults-faked-clock SOURCES faked_clock.c)
find_program(RCV_FAKETIME_PROGRAM faketime)
if(RCV_FAKETIME_PROGRAM AND RCV_USE_GTEST AND RCV_USE_FUTEX AND NOT RCV_SANITIZE)
  foreach(shift +1d -1d +0x0.5)
    add_test(NAME faked_clock.by${shift}
             COMMAND ${RCV_FAKETIME_PROGRAM} -f ${shift} $<TARGET_FILE:rcv-faults-faked-clock>)
    set_tests_properties(faked_clock.by${shift} PROPERTIES LABELS tools TIMEOUT 60)
  endforeach()
endif()

if(NOT RCV_LINKER_WRAPS)
  return()
endif()

rcv_add_faults(rcv-faults-scheduler
    SOURCES held_back.c nesting.c others_posts.c own_posts.c queue_waves.c relay.c rescues.c seam.c
            server.c spin_policy.c stage.c take_over.c
    WRAP rcv_semaphore_wait rcv_sys_discard_pages rcv_sys_is_time_shared rcv_sys_time rcv_sys_wait
         rcv_sys_yield)

include(CheckSymbolExists)
check_symbol_exists(_aligned_malloc malloc.h RCV_HAS_ALIGNED_MALLOC)
if(RCV_HAS_ALIGNED_MALLOC)
  set(aligned_calls __imp__aligned_malloc __imp__aligned_free)
else()
  set(aligned_calls posix_memalign mallocx sdallocx)
endif()
rcv_add_faults(rcv-faults-memory
    SOURCES allocator.c memory.c post_memory.c queue_memory.c
    WRAP malloc calloc free ${aligned_calls})
target_compile_definitions(rcv-faults-memory PRIVATE
    HAS_ALIGNED_MALLOC=$<BOOL:${RCV_HAS_ALIGNED_MALLOC}>)

# Each _TIME_BITS of a program against each of the library, where glibc offers both.
include(CheckCSourceCompiles)
check_c_source_compiles("
  #include <time.h>
  #if __TIMESIZE != 32 || !__GLIBC_PREREQ(2, 34) || defined __USE_TIME_BITS64
  #error
  #endif
  int main(void) { return 0; }" RCV_HAS_TWO_TIME_SIZES)
if(RCV_HAS_TWO_TIME_SIZES AND RCV_USE_FUTEX)
  add_library(rcv_time64 STATIC
      ${RCV_SEAM_SOURCES} ${RCV_CORE_SOURCES} ${RCV_DCE_SOURCES} ${RCV_RCV_SOURCES})
  rcv_compile_as_library(rcv_time64)
  target_compile_definitions(rcv_time64 PRIVATE _TIME_BITS=64 _FILE_OFFSET_BITS=64)
  add_library(rcv_time32 ALIAS rcv_parts)

  foreach(program 32 64)
    foreach(library 32 64)
      set(target rcv-faults-time${program}-on-${library})
      rcv_add_scenarios(${target} time_bits.c)
      target_compile_definitions(${target} PRIVATE
          _TIME_BITS=${program} _FILE_OFFSET_BITS=64 LIBRARY_BITS=${library})
      target_link_libraries(${target} PRIVATE rcv_time${library})
      target_link_options(${target} PRIVATE LINKER:--wrap=syscall)
    endforeach()
  endforeach()
else()
  # Lets clang-tidy see the file.
  add_library(rcv-faults-time-source OBJECT EXCLUDE_FROM_ALL time_bits.c)
  target_link_libraries(rcv-faults-time-source PRIVATE rcv_harness)
endif()
