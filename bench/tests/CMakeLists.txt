# None of these looks at a speed.
foreach(check workloads conditions targets demo options columns report)
  add_test(NAME bench.${check}
           COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${check} $<TARGET_FILE:rcv-bench>)
  set_tests_properties(bench.${check} PROPERTIES LABELS bench TIMEOUT 120 SKIP_RETURN_CODE 77)
endforeach()
# The script runs the program itself, which takes an emulator here.
if(CMAKE_CROSSCOMPILING)
  get_directory_property(checks TESTS)
  set_tests_properties(${checks} PROPERTIES DISABLED ON)
endif()

# A library that loses or alters work must not get a figure.
add_library(rcv_bench_faulty MODULE faulty.c)
target_link_libraries(rcv_bench_faulty PRIVATE rcv::rcv)
if(NOT RCV_SANITIZE AND NOT CMAKE_CROSSCOMPILING) # a sanitizer wants to be loaded first
  add_test(NAME bench.totals COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/check.sh totals
           $<TARGET_FILE:rcv-bench> $<TARGET_FILE:rcv_bench_faulty>)
  set_tests_properties(bench.totals PROPERTIES LABELS bench TIMEOUT 120)
endif()
