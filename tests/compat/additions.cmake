# Read by the release's own build, after its project() call. It adds two programs, and the target
# compat, which is every program that reaches rcv only through the public API of a shared library.

set(consumer ${CMAKE_CURRENT_LIST_DIR}/../package/consumer)

function(rcv_add_compat)
  # The release links these statically, beside others that look inside the library.
  set(faults crowd.c fork.c gate.c mutexes.c races.c storm.c stress.c stress_locks.c stress_queues.c)
  list(TRANSFORM faults PREPEND tests/faults/)
  rcv_add_scenarios(compat-faults ${faults})
  target_link_libraries(compat-faults PRIVATE rcv::rcv)

  # The release's link line crashed this program.
  add_library(compat-strings MODULE ${consumer}/strings.cpp)
  add_executable(compat-calls-cxx ${consumer}/calls_cxx.c ${consumer}/hand_over.c)
  target_link_libraries(compat-calls-cxx PRIVATE rcv::rcv ${CMAKE_DL_LIBS})
  add_test(NAME compat.calls_cxx COMMAND compat-calls-cxx $<TARGET_FILE:compat-strings>)

  add_custom_target(compat)
  add_dependencies(compat compat-faults compat-calls-cxx compat-strings
      rcv_scenarios rcv_dlopen rcv-test-cxx
      rcv-example-workers rcv-example-queue-before rcv-example-queue-after rcv-example-group-commit
      rcv-example-pgzip rcv-tools-deadlock rcv-tools-dlopen rcv-tools-malloc-rcv
      rcv-tools-plugin-rcv preload_scenarios)
endfunction()

enable_language(CXX)
include(GoogleTest)
cmake_language(DEFER CALL rcv_add_compat)
