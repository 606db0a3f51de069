function(rcv_add_cxx_suite target standard)
  add_executable(${target} ${ARGN} allocations.c)
  set_target_properties(${target} PROPERTIES CXX_STANDARD ${standard})
  target_link_libraries(${target} PRIVATE rcv_harness rcv::rcv GTest::gtest_main)
  target_compile_options(${target} PRIVATE -Wpedantic -Wconversion -Wshadow)
  # The time goes into compiling GoogleTest, so do that once and do not optimize it. clang-tidy
  # needs a command for each file.
  target_compile_options(${target} PRIVATE -O0 -g1)
  if(NOT CMAKE_EXPORT_COMPILE_COMMANDS)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON)
  endif()
  gtest_discover_tests(${target} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                       TEST_PREFIX cxx. PROPERTIES LABELS cxx)
endfunction()

rcv_add_cxx_suite(rcv-test-cxx 17 condition_variable.cpp grouping.cpp monitor.cpp own_clock.cpp
                  exceptions.cpp monitor_post.cpp monitor_read.cpp mutex.cpp thread_exit.cpp)
# For std::stop_token.
rcv_add_cxx_suite(rcv-test-cxx20 20 condition_variable_any.cpp queue.cpp)
# Before version 20, libc++ has it only on request.
include(CheckCXXSourceCompiles)
set(CMAKE_CXX_STANDARD 20)
check_cxx_source_compiles("#include <thread>\nint main() { std::jthread none; }" RCV_HAS_JTHREAD)
set(CMAKE_CXX_STANDARD 17)
if(NOT RCV_HAS_JTHREAD AND CMAKE_CXX_COMPILER_ID MATCHES Clang)
  target_compile_options(rcv-test-cxx20 PRIVATE -fexperimental-library)
endif()

add_executable(rcv-test-no-exceptions no_exceptions.cpp)
target_link_libraries(rcv-test-no-exceptions PRIVATE rcv::rcv Threads::Threads)
target_compile_options(rcv-test-no-exceptions PRIVATE -fno-exceptions -fno-rtti -Wall -Wextra)
add_test(NAME cxx.runs_without_exceptions COMMAND rcv-test-no-exceptions)
set_tests_properties(cxx.runs_without_exceptions PROPERTIES LABELS cxx TIMEOUT 60)

if(RCV_SANITIZE)
  return() # the rest runs nothing
endif()
list(TRANSFORM RCV_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE includes)
set(empty ${CMAKE_CURRENT_BINARY_DIR}/empty.cpp) # Windows has no /dev/null
file(TOUCH ${empty})
foreach(header condition_variable condition_variable_any monitor mutex queue rcv thread_exit)
  set(compile ${CMAKE_CXX_COMPILER} -fsyntax-only -pedantic-errors -Werror -Wall -Wextra
              -include rcv/${header}.hpp)
  add_test(NAME cxx.header_compiles_alone.${header}
           COMMAND ${compile} ${includes} -std=c++17 ${empty})
  add_test(NAME cxx.header_compiles_without_exceptions.${header}
           COMMAND ${compile} ${includes} -std=c++20 -fno-exceptions ${empty})
  set_tests_properties(cxx.header_compiles_alone.${header}
                       cxx.header_compiles_without_exceptions.${header} PROPERTIES LABELS cxx)
endforeach()
