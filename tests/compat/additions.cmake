# Read by a release's own build, after its project() call. It adds two programs, and the target
# compat, which is every program that reaches rcv only through the public API of a shared library.

set(consumer ${CMAKE_CURRENT_LIST_DIR}/../package/consumer)

function(rcv_add_compat)
  # The release links these statically, beside others that look inside the library.
  set(faults crowd.c fork.c gate.c mutexes.c races.c storm.c stress.c stress_locks.c stress_queues.c)
  set(targets)
  if(PROJECT_VERSION VERSION_GREATER_EQUAL 1.1.0)
    list(APPEND faults flood.c nested.c)
    list(APPEND targets rcv-example-actors rcv-example-thread-pool rcv-test-cxx20
         rcv-test-no-exceptions rcv-tools-jemalloc-rcv rcv-tools-late-cancel rcv_scenarios_jemalloc
         rcv_jemalloc_stub)
  endif()
  list(TRANSFORM faults PREPEND tests/faults/)
  rcv_add_scenarios(compat-faults ${faults})
  target_include_directories(compat-faults PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(compat-faults PRIVATE rcv::rcv)

  # The link line of release 1.0.0 crashed this program.
  add_library(compat-strings MODULE ${consumer}/strings.cpp)
  add_executable(compat-calls-cxx ${consumer}/calls_cxx.c ${consumer}/hand_over.c)
  target_link_libraries(compat-calls-cxx PRIVATE rcv::rcv ${CMAKE_DL_LIBS})
  add_test(NAME compat.calls_cxx COMMAND compat-calls-cxx $<TARGET_FILE:compat-strings>)

  add_custom_target(compat)
  add_dependencies(compat compat-faults compat-calls-cxx compat-strings ${targets}
      rcv_scenarios rcv_dlopen rcv-test-cxx
      rcv-example-workers rcv-example-queue-before rcv-example-queue-after rcv-example-group-commit
      rcv-example-pgzip rcv-tools-deadlock rcv-tools-dlopen rcv-tools-malloc-rcv
      rcv-tools-plugin-rcv preload_scenarios)
endfunction()

enable_language(CXX)
include(GoogleTest)
cmake_language(DEFER CALL rcv_add_compat)
