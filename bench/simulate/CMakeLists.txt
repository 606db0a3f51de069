# The many-core simulation: see docs/internals/simulation.md. Like the explorer, it stands in for
# the sanitizer's runtime. It also relies on x86-64's thread pointer, as glibc uses it.
check_symbol_exists(__GLIBC__ features.h RCV_HAS_GLIBC)
if(RCV_SANITIZE OR NOT RCV_HAS_GLIBC OR NOT CMAKE_SIZEOF_VOID_P EQUAL 8
   OR NOT CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  message(STATUS "rcv-simulate: skipped, since it needs x86-64, glibc and no sanitizer")
  return()
endif()

# The linker drops the parts of rcv-bench's files that no simulated case uses.
set(common_options -O2 -g -U_FORTIFY_SOURCE -fno-lto -ffunction-sections -fdata-sections)
set(instrumented_options ${common_options} -fsanitize=thread -fno-builtin
    -fno-optimize-sibling-calls "SHELL:-include ${CMAKE_CURRENT_SOURCE_DIR}/machine/instructions.h")

set(policy ${RCV_SEAM_SOURCES})
list(FILTER policy EXCLUDE REGEX "/core/os/[^/]*$")
add_library(rcv_simulated OBJECT ${policy} ${RCV_CORE_SOURCES} ${RCV_RCV_SOURCES})
rcv_compile_as_library(rcv_simulated)
target_compile_definitions(rcv_simulated PRIVATE RCV_EXPLORED RCV_SIMULATED)

add_library(rcv_simulated_bench OBJECT
    ../impl/binary_heap.c ../impl/broadcast.c ../impl/by_hand.c ../impl/mockup.c ../impl/post.c
    ../impl/pthread.c ../impl/rcv.c ../impl/wide_item.c ../latency.c
    ../workloads/actions.c ../workloads/heap.c ../workloads/ordered.c ../workloads/queue.c
    ../workloads/script.c ../workloads/slots.c)
add_library(rcv_simulated_baselines OBJECT
    baselines/combining.c baselines/futex.c baselines/mcs.c baselines/semaphore.c)
foreach(target rcv_simulated rcv_simulated_bench rcv_simulated_baselines)
  target_compile_options(${target} PRIVATE ${instrumented_options})
endforeach()
target_compile_options(rcv_simulated_bench PRIVATE
    "SHELL:-include ${CMAKE_CURRENT_SOURCE_DIR}/timed_work.h")

set(explorer ${PROJECT_SOURCE_DIR}/tests/explore/runtime)
add_library(rcv_simulated_fibers OBJECT ${explorer}/fiber.c ${explorer}/hooks.c)
target_compile_options(rcv_simulated_fibers PRIVATE ${common_options})
# Tools that read the compilation database should see each source once.
set_target_properties(rcv_simulated rcv_simulated_bench rcv_simulated_fibers
                      PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

add_executable(rcv-simulate main.c trial.c machine/cache.c machine/costs.c machine/heap.c
    machine/futex.c machine/instructions.c machine/kernel.c machine/locals.c
    machine/moves.c machine/seam.c)
target_compile_options(rcv-simulate PRIVATE ${common_options})
foreach(target rcv-simulate rcv_simulated_baselines)
  target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wconversion -Wshadow $<$<BOOL:${RCV_WERROR}>:-Werror>)
endforeach()
foreach(target rcv-simulate rcv_simulated_bench rcv_simulated_baselines rcv_simulated_fibers)
  set_target_properties(${target} PROPERTIES C_STANDARD 11)
  target_include_directories(${target} PRIVATE
      .. ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/tests ${RCV_INCLUDE_DIRS})
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE NDEBUG FIBERS=264)
endforeach()
target_link_libraries(rcv-simulate PRIVATE
    rcv_simulated rcv_simulated_bench rcv_simulated_baselines rcv_simulated_fibers
    Threads::Threads m)

# The library hashes addresses, so a run repeats only if they are fixed.
target_link_options(rcv-simulate PRIVATE -no-pie LINKER:--gc-sections)
foreach(name calloc free posix_memalign memcpy memmove memset sched_yield pthread_create
        pthread_join pthread_mutex_lock pthread_mutex_unlock pthread_cond_wait pthread_cond_signal
        pthread_cond_broadcast sem_wait sem_trywait sem_post)
  target_link_options(rcv-simulate PRIVATE LINKER:--wrap=${name})
endforeach()

find_package(Python3 COMPONENTS Interpreter QUIET)
if(RCV_BUILD_TESTS AND Python3_FOUND)
  add_test(NAME bench.simulate
           COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/check.py
                   $<TARGET_FILE:rcv-simulate>)
  set_tests_properties(bench.simulate PROPERTIES LABELS bench TIMEOUT 120)
endif()
