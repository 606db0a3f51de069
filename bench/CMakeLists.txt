if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  message(STATUS "rcv-bench: skipped, since it needs Linux")
  return()
endif()

add_executable(rcv-bench
    cases.c catalog.c csv.c extras.c latency.c line_probe.c local_work.c main.c options.c plan.c
    preload.c process.c series.c summary.c support.c table.c targets.c thread_group.c trial.c
    usage.c verdicts.c
    impl/binary_heap.c impl/broadcast.c impl/by_hand.c impl/dce_cond.c impl/gates.c impl/mockup.c
    impl/post.c impl/pthread.c impl/rcv.c impl/wide_item.c
    impl/pthread_rwlock.c impl/rcv_rwlock.c workloads/reads.c
    workloads/actions.c workloads/actors.c workloads/echo.c workloads/heap.c workloads/ordered.c
    workloads/pools.c workloads/queue.c workloads/release.c workloads/reply.c workloads/script.c
    workloads/slots.c workloads/threshold.c)
set_target_properties(rcv-bench PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF CXX_STANDARD 17)
target_include_directories(rcv-bench PRIVATE .)
# NDEBUG in every build type, so that no peer is timed with its assertions.
target_compile_definitions(rcv-bench PRIVATE _GNU_SOURCE NDEBUG)
if(RCV_SANITIZE)
  target_compile_definitions(rcv-bench PRIVATE SANITIZED)
endif()
# Each implementation has its own copy of a short loop, whose speed must not depend on where it falls.
target_compile_options(rcv-bench PRIVATE -falign-loops=32)
target_compile_options(rcv-bench PRIVATE
    -Wall -Wextra -Wpedantic -Wconversion -Wcast-qual $<$<BOOL:${RCV_WERROR}>:-Werror>
    "$<$<COMPILE_LANGUAGE:C>:-Wshadow;-Wstrict-prototypes;-Wmissing-prototypes>")
target_link_libraries(rcv-bench PRIVATE rcv::rcv $<TARGET_NAME_IF_EXISTS:rcv::jemalloc> m
                      ${CMAKE_DL_LIBS})

include(CheckSymbolExists)
check_symbol_exists(mallinfo2 malloc.h RCV_BENCH_HAS_MALLINFO2)
target_compile_definitions(rcv-bench PRIVATE $<$<BOOL:${RCV_BENCH_HAS_MALLINFO2}>:HAVE_MALLINFO2>)

include(peers.cmake)

# The demo is built without peers or tests, and need not wait for the preload either.
if(TARGET rcv_preload AND (RCV_BENCH_PEERS OR RCV_BUILD_TESTS))
  add_dependencies(rcv-bench rcv_preload)
  target_compile_definitions(rcv-bench PRIVATE HAVE_PRELOAD)
  set_property(TARGET rcv-bench APPEND PROPERTY BUILD_RPATH $<TARGET_FILE_DIR:rcv_preload>)
endif()

add_subdirectory(simulate)

if(RCV_BUILD_TESTS)
  add_subdirectory(tests)
endif()
