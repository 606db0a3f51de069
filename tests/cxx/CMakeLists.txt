add_executable(rcv-test-cxx condition_variable.cpp monitor.cpp allocations.c)
target_link_libraries(rcv-test-cxx PRIVATE rcv::rcv rcv_harness GTest::gtest_main)
target_compile_options(rcv-test-cxx PRIVATE -Wpedantic -Wconversion -Wshadow)
# The time goes into compiling GoogleTest's macros, and optimizing them would double it.
target_compile_options(rcv-test-cxx PRIVATE -O0 -g1)
gtest_discover_tests(rcv-test-cxx DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                     TEST_PREFIX cxx. PROPERTIES LABELS cxx)

foreach(header condition_variable monitor rcv)
  add_test(NAME cxx.header_compiles_alone.${header}
           COMMAND ${CMAKE_CXX_COMPILER} -std=c++17 -fsyntax-only -pedantic-errors -Werror -Wall
                   -Wextra "-I$<JOIN:${RCV_INCLUDE_DIRS},;-I>" -include rcv/${header}.hpp
                   -x c++ /dev/null
           COMMAND_EXPAND_LISTS)
  set_tests_properties(cxx.header_compiles_alone.${header} PROPERTIES LABELS cxx)
endforeach()
