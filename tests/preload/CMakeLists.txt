# The preload library and rcv-profile, tried as a user runs them.
if(NOT TARGET rcv_preload OR NOT TARGET rcv_profile OR CMAKE_CROSSCOMPILING)
  return()
endif()

# The profiler's tests name lines, whatever the build type.
add_compile_options(-g -Wall -Wextra)

function(rcv_add_preload_test name)
  add_test(NAME preload.${name} COMMAND ${ARGN})
  set_tests_properties(preload.${name} PROPERTIES LABELS preload TIMEOUT 150 SKIP_RETURN_CODE 77)
endfunction()

function(rcv_skip_preload_test name reason)
  rcv_add_preload_test(${name} sh -c "echo '${reason}' && exit 77")
endfunction()

# rcv::static serves the harness alone.
add_library(preload_gate STATIC gate.c)
target_link_libraries(preload_gate PUBLIC rcv_harness rcv::static)

add_library(preload_early SHARED early.c)
target_include_directories(preload_early PRIVATE ..)
target_link_libraries(preload_early PRIVATE Threads::Threads)

add_executable(preload_scenarios ../harness/plain_driver.c cancel.c posix.c predicates.c process.c)
target_link_libraries(preload_scenarios PRIVATE preload_gate preload_early)
target_compile_definitions(preload_scenarios PRIVATE PRELOAD_PATH="$<TARGET_FILE:rcv_preload>")
add_dependencies(preload_scenarios rcv_preload)

# The scenarios with `libraries` preloaded, and with any further variables set.
function(rcv_add_preload_run name libraries)
  rcv_add_preload_test(${name} env LD_PRELOAD=${libraries} EXPECTED_LIBRARIES=${libraries} ${ARGN}
                       $<TARGET_FILE:preload_scenarios>)
endfunction()

set(preload $<TARGET_FILE:rcv_preload>)
rcv_add_preload_run(posix_on_glibc "")
rcv_add_preload_run(posix ${preload})
rcv_add_preload_run(posix_without_spinning ${preload} RCV_SPIN=0)

# jemalloc's background threads wait on condvars of their own, from before any constructor.
find_library(RCV_PRELOADED_JEMALLOC NAMES libjemalloc.so.2)
if(RCV_PRELOADED_JEMALLOC)
  set(threads MALLOC_CONF=background_thread:true)
  rcv_add_preload_run(jemalloc_first ${RCV_PRELOADED_JEMALLOC}:${preload} ${threads})
  rcv_add_preload_run(jemalloc_last ${preload}:${RCV_PRELOADED_JEMALLOC} ${threads})
  rcv_add_preload_test(jemalloc_profiled env LD_PRELOAD=${RCV_PRELOADED_JEMALLOC} ${threads}
                       $<TARGET_FILE:rcv_profile> --preload $<TARGET_FILE:preload_counted> children)
  set_tests_properties(preload.jemalloc_profiled PROPERTIES
                       PASS_REGULAR_EXPRESSION " 15 +15 +12 +0  wait_in_vain")
else()
  rcv_skip_preload_test(jemalloc "libjemalloc2 is not installed")
endif()

add_executable(preload_bare_fork bare_fork.c)
target_link_libraries(preload_bare_fork PRIVATE preload_gate)
rcv_add_preload_test(bare_fork preload_bare_fork)

add_executable(preload_deadlines deadlines.c)
target_link_libraries(preload_deadlines PRIVATE preload_gate)
foreach(target preload_tomorrow preload_unversioned)
  add_library(${target} MODULE tomorrow.c)
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE)
endforeach()
# Without libc it has no table of versions, and so it answers a search for any version.
target_link_options(preload_unversioned PRIVATE -nostdlib)
target_compile_definitions(preload_unversioned PRIVATE LEAVES_SEMAPHORES)
set_target_properties(preload_unversioned PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
rcv_add_preload_test(dlopen_behind_a_library env LD_PRELOAD=$<TARGET_FILE:preload_unversioned>
                     $<TARGET_FILE:preload_scenarios> loading.dlopen_leaves_every_wait_to_glibc)
find_library(RCV_FAKETIME NAMES libfaketime.so.1 PATH_SUFFIXES faketime)

add_executable(preload_counted counted.c)
target_link_libraries(preload_counted PRIVATE preload_gate)
add_executable(preload_contended contended.cpp)
target_compile_options(preload_contended PRIVATE -O0)
target_link_libraries(preload_contended PRIVATE Threads::Threads)
add_executable(preload_wrapped wrapped.c)
target_link_libraries(preload_wrapped PRIVATE Threads::Threads)
add_library(preload_plugin MODULE plugin.c)
target_link_libraries(preload_plugin PRIVATE Threads::Threads)

add_executable(preload_advice ../harness/plain_driver.c advice.c ../../dce/profile/advice.c)
target_include_directories(preload_advice PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(preload_advice PRIVATE rcv_harness rcv::static)
rcv_add_preload_test(advice preload_advice)

foreach(target preload_pipeline preload_pipeline_unoptimized)
  add_executable(${target} pipeline.cpp)
  target_link_libraries(${target} PRIVATE Threads::Threads)
endforeach()
target_compile_options(preload_pipeline_unoptimized PRIVATE -O0)
set_target_properties(preload_pipeline_unoptimized PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

set(nothing "int main(void) { return 0; }\n")
set(CMAKE_REQUIRED_LINK_OPTIONS -static)
check_c_source_compiles("${nothing}" RCV_HAS_STATIC_LIBC)
if(RCV_HAS_STATIC_LIBC)
  file(CONFIGURE OUTPUT static.c CONTENT "${nothing}")
  add_executable(preload_static ${CMAKE_CURRENT_BINARY_DIR}/static.c)
  target_link_options(preload_static PRIVATE -static)
  set_target_properties(preload_static PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endif()

foreach(stage 1-pthreads 2-predicate 3-dce 4-rcv)
  add_executable(migration_${stage} migration/${stage}.c)
  target_link_libraries(migration_${stage} PRIVATE Threads::Threads)
endforeach()
target_include_directories(migration_2-predicate PRIVATE ${RCV_INCLUDE_DIRS})
target_link_libraries(migration_3-dce PRIVATE rcv::rcv)
target_link_libraries(migration_4-rcv PRIVATE rcv::rcv)

find_package(Python3 3.9 COMPONENTS Interpreter)
if(NOT Python3_FOUND)
  rcv_skip_preload_test(programs_and_profiler "python3 is not installed")
  return()
endif()
foreach(program pigz xz zstd python cxx)
  rcv_add_preload_test(${program} ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/programs.py
                       ${PROJECT_BINARY_DIR} ${program})
endforeach()
foreach(module faked_clocks profile_counts profile_locks profile_process profile_reports migration
               toolchains)
  rcv_add_preload_test(${module} env PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}
                       CMAKE_COMMAND=${CMAKE_COMMAND}
                       CC=${CMAKE_C_COMPILER} FAKETIME_LIBRARY=${RCV_FAKETIME}
                       ${Python3_EXECUTABLE} -B -m unittest ${module})
endforeach()
