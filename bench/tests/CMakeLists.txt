# None of these looks at a speed.
if(CMAKE_CROSSCOMPILING)
  return() # the script runs the program without an emulator
endif()

set(checks workloads local_work conditions targets groups options columns probe shapes
           distances queues queue_targets readers ordered stream)
set(faulty)
# Under a sanitizer the demo's hundreds of threads are slow to start, and nothing can be preloaded.
if(NOT RCV_SANITIZE)
  list(APPEND checks demo report totals)
  add_library(rcv_bench_faulty MODULE faulty.c)
  target_link_libraries(rcv_bench_faulty PRIVATE rcv::rcv ${CMAKE_DL_LIBS})
  target_compile_definitions(rcv_bench_faulty PRIVATE _GNU_SOURCE)
  set(faulty $<TARGET_FILE:rcv_bench_faulty>)
endif()

if(TARGET rcv_preload)
  list(APPEND checks preload)
endif()

foreach(check ${checks})
  add_test(NAME bench.${check}
           COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${check} $<TARGET_FILE:rcv-bench> ${faulty})
  set_tests_properties(bench.${check} PROPERTIES LABELS bench TIMEOUT 120 SKIP_RETURN_CODE 77)
endforeach()
