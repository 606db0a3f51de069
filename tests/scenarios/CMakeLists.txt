add_library(rcv_fixtures STATIC
    fixtures/basics.c fixtures/jail.c fixtures/movers.c fixtures/room.c fixtures/server.c)
target_link_libraries(rcv_fixtures PUBLIC rcv_harness)
string(COMPARE NOTEQUAL "${RCV_SANITIZE}" "" sanitized)
target_compile_definitions(rcv_fixtures PUBLIC SANITIZED=$<BOOL:${sanitized}>)

# The public contract, against the shared library.
rcv_add_scenarios(rcv_scenarios
    actors.c backlogs.c batches.c bounds.c callbacks.c chains.c combining.c cond.c counters.c
    deadline_in.c deadlines.c deferred.c delegated_posts.c descriptor.c dumps.c errno.c futures.c
    hand_on.c keys.c lifetime.c lock.c lock_limits.c memory.c misuse.c mixes.c modes.c options.c
    posts.c queue.c queue_force.c queue_kinds.c queue_model.c queue_ring.c queue_waits.c readers.c
    same_condition.c select.c select_order.c serve.c signalling.c spinning.c syscalls.c
    thresholds.c tokens.c waiting.c withdrawals.c)
target_link_libraries(rcv_scenarios PRIVATE rcv_fixtures rcv::rcv ${CMAKE_DL_LIBS})
target_compile_definitions(rcv_scenarios PRIVATE LINKS_JEMALLOC=0)

# What allocates, again in a program whose allocator is jemalloc.
if(RCV_HAS_JEMALLOC)
  add_executable(rcv_scenarios_jemalloc ../harness/plain_driver.c futures.c memory.c posts.c queue.c)
  target_link_libraries(rcv_scenarios_jemalloc PRIVATE
      rcv_fixtures rcv::rcv rcv::jemalloc ${CMAKE_DL_LIBS})
  target_compile_definitions(rcv_scenarios_jemalloc PRIVATE LINKS_JEMALLOC=1)
  add_test(NAME scenarios_on_jemalloc COMMAND rcv_scenarios_jemalloc)
  set_tests_properties(scenarios_on_jemalloc PROPERTIES LABELS scenarios)
endif()

# What only static linking shows: its data structures, and its calls to the allocator.
rcv_add_scenarios(rcv_internals internals/groups.c internals/heap.c internals/rivalry.c)
target_include_directories(rcv_internals PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(rcv_internals PRIVATE rcv_fixtures rcv_parts)
if(RCV_LINKER_WRAPS)
  target_sources(rcv_internals PRIVATE
      internals/allocation.c internals/allocator.c internals/waitq.c)
  target_link_options(rcv_internals PRIVATE LINKER:--wrap=calloc,--wrap=malloc,--wrap=rcv_alloc)
endif()

# Links neither the library nor jemalloc, as the host of a plugin would not.
rcv_add_scenarios(rcv_dlopen dlopen.c)
target_link_libraries(rcv_dlopen PRIVATE rcv_fixtures)
target_compile_definitions(rcv_dlopen PRIVATE "LIBRARY=\"$<TARGET_FILE:rcv>\"")
add_dependencies(rcv_dlopen rcv)
