# Users' own checks: sanitizer, compiler warnings, debugger and loader, against the plain library.
if(RCV_SANITIZE OR CMAKE_CROSSCOMPILING)
  return()
endif()

# A test exits with 77 if its tool is missing.
function(rcv_add_tool_test name)
  add_test(NAME tools.${name} COMMAND ${ARGN})
  set_tests_properties(tools.${name} PROPERTIES LABELS tools SKIP_RETURN_CODE 77 TIMEOUT 120)
endfunction()

set(here ${CMAKE_CURRENT_SOURCE_DIR})
list(TRANSFORM RCV_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE includes)

foreach(compiler gcc clang)
  foreach(program clean order race signals)
    rcv_add_tool_test(tsan_${program}_${compiler} sh ${here}/tsan.sh ${program} ${compiler}
                      ${includes} $<TARGET_LINKER_FILE:rcv> -Wl,-rpath,$<TARGET_FILE_DIR:rcv>)
  endforeach()
endforeach()

# The same two programs serve valgrind.
include(CheckIncludeFile)
check_include_file(valgrind/helgrind.h RCV_HAS_VALGRIND_HEADERS)
if(RCV_HAS_VALGRIND_HEADERS)
  foreach(program clean race)
    add_executable(rcv-tools-${program} tsan_${program}.c)
    target_compile_options(rcv-tools-${program} PRIVATE -g)
    target_link_libraries(rcv-tools-${program} PRIVATE rcv::rcv)
  endforeach()
  foreach(tool helgrind drd)
    rcv_add_tool_test(${tool} sh ${here}/valgrind.sh ${tool}
                      $<TARGET_FILE:rcv-tools-clean> $<TARGET_FILE:rcv-tools-race>)
  endforeach()
endif()

add_executable(rcv-tools-unset-bytes unset_bytes.cpp)
target_compile_options(rcv-tools-unset-bytes PRIVATE -g)
target_link_libraries(rcv-tools-unset-bytes PRIVATE rcv::rcv Threads::Threads)
rcv_add_tool_test(memcheck_cxx sh ${here}/memcheck.sh $<TARGET_FILE:rcv-tools-unset-bytes>)

if(RCV_HAS_GLIBC)
  add_executable(rcv-tools-late-cancel late_cancel.c)
  target_link_libraries(rcv-tools-late-cancel PRIVATE rcv_harness rcv::rcv)
  rcv_add_tool_test(late_cancel rcv-tools-late-cancel)
  if(TARGET rcv_preload)
    rcv_add_tool_test(late_cancel_preloaded env LD_PRELOAD=$<TARGET_FILE:rcv_preload>
                      $<TARGET_FILE:rcv-tools-late-cancel> pthreads)
  endif()
endif()

rcv_add_tool_test(thread_safety sh ${here}/thread_safety.sh ${includes})

rcv_add_tool_test(headers_c11 sh ${here}/headers.sh ${CMAKE_C_COMPILER} c ${RCV_INCLUDE_DIRS})
rcv_add_tool_test(headers_cxx17 sh ${here}/headers.sh ${CMAKE_CXX_COMPILER} c++ ${RCV_INCLUDE_DIRS})

foreach(compiler gcc clang)
  rcv_add_tool_test(macros_${compiler} sh ${here}/macros.sh ${compiler} ${RCV_INCLUDE_DIRS})
endforeach()

add_executable(rcv-tools-deadlock deadlock.c)
target_compile_options(rcv-tools-deadlock PRIVATE -g)
target_link_libraries(rcv-tools-deadlock PRIVATE rcv_harness rcv::rcv)
rcv_add_tool_test(gdb_dump sh ${here}/gdb_dump.sh $<TARGET_FILE:rcv-tools-deadlock>)

# Lets clang-tidy see the programs that the scripts compile.
add_library(rcv-tools-sources OBJECT EXCLUDE_FROM_ALL thread_safety.c tsan_order.c tsan_signals.c)
target_link_libraries(rcv-tools-sources PRIVATE rcv_harness rcv::rcv)

add_executable(rcv-tools-dlopen dlopen.c)
target_link_libraries(rcv-tools-dlopen PRIVATE rcv_harness ${CMAKE_DL_LIBS})
rcv_add_tool_test(dlopen_library rcv-tools-dlopen $<TARGET_FILE:rcv> rcv_post)

foreach(form rcv static)
  add_executable(rcv-tools-malloc-${form} own_malloc.cpp)
  target_link_libraries(rcv-tools-malloc-${form} PRIVATE rcv_harness rcv::${form} ${CMAKE_DL_LIBS})
  rcv_add_tool_test(own_malloc_${form} rcv-tools-malloc-${form} libc)
  if(RCV_HAS_JEMALLOC)
    add_executable(rcv-tools-jemalloc-${form} own_malloc.cpp)
    target_link_libraries(rcv-tools-jemalloc-${form} PRIVATE
        rcv_harness rcv::${form} rcv::jemalloc ${CMAKE_DL_LIBS})
    rcv_add_tool_test(jemalloc_${form} rcv-tools-jemalloc-${form} jemalloc)
  endif()

  add_library(rcv-tools-plugin-${form} MODULE plugin.c)
  target_link_libraries(rcv-tools-plugin-${form} PRIVATE rcv::${form})
  rcv_add_tool_test(dlopen_plugin_${form}
                    rcv-tools-dlopen $<TARGET_FILE:rcv-tools-plugin-${form}> plugin_post)
endforeach()

add_library(rcv-tools-exit-plugin MODULE exit_plugin.cpp)
target_link_libraries(rcv-tools-exit-plugin PRIVATE rcv::rcv Threads::Threads)
add_executable(rcv-tools-reload reload.c)
target_link_libraries(rcv-tools-reload PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
rcv_add_tool_test(reload_cxx_plugin rcv-tools-reload $<TARGET_FILE:rcv-tools-exit-plugin>)

add_executable(rcv-tools-no-posts no_posts.c)
target_link_libraries(rcv-tools-no-posts PRIVATE rcv::static)
rcv_add_tool_test(no_posts sh ${here}/no_posts.sh $<TARGET_FILE:rcv-tools-no-posts>
                  $<TARGET_FILE:rcv-tools-malloc-static>)
