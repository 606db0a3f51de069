# Code that only other systems take, run on Linux behind stand-ins. cross.sh builds for real ones.
if(RCV_SANITIZE OR CMAKE_CROSSCOMPILING OR NOT RCV_HAS_GLIBC)
  return()
endif()

function(rcv_add_pthread_library target)
  add_library(${target} STATIC ${ARGN})
  rcv_compile_as_library(${target})
  target_compile_options(${target} PRIVATE -URCV_USE_FUTEX -O1 -g1)
  set_target_properties(${target} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endfunction()

function(rcv_add_platform_test name library)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "SOURCES;WRAP")
  set(target rcv-platforms-${name})
  add_executable(${target} ../harness/plain_driver.c timers.c ${arg_SOURCES})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${target} PRIVATE rcv_fixtures rcv_harness ${library} ${CMAKE_DL_LIBS})
  foreach(call clock_gettime pthread_cond_init pthread_cond_timedwait pthread_condattr_setclock
               ${arg_WRAP})
    target_link_options(${target} PRIVATE LINKER:--wrap=${call})
  endforeach()
  add_test(NAME platforms.${name} COMMAND ${target})
  set_tests_properties(platforms.${name} PROPERTIES LABELS platforms)
endfunction()

set(back_end ${PROJECT_SOURCE_DIR}/core/os/sys_pthread.c)
rcv_add_pthread_library(rcv_back_end ${back_end} ${PROJECT_SOURCE_DIR}/core/os/sys_posix.c)
rcv_add_platform_test(refused-clock rcv_back_end SOURCES sleeps.c)

set(seam ${RCV_SEAM_SOURCES})
list(FILTER seam EXCLUDE REGEX "/(faked_clock|sys_futex|sys_pthread)\\.c$")
rcv_add_pthread_library(rcv_as_macos
    ${back_end} ${seam} ${RCV_CORE_SOURCES} ${RCV_DCE_SOURCES} ${RCV_RCV_SOURCES})
target_compile_options(rcv_as_macos PRIVATE -include ${CMAKE_CURRENT_SOURCE_DIR}/as_macos.h)
target_compile_definitions(rcv_as_macos INTERFACE AS_MACOS)

rcv_add_platform_test(macos rcv_as_macos
    SOURCES pipe.c sleeps.c thread_exit.c ../scenarios/deadlines.c ../scenarios/descriptor.c
    WRAP calloc free)
rcv_add_platform_test(macos-detector rcv_as_macos SOURCES detector.c)
set_target_properties(rcv-platforms-macos-detector PROPERTIES ENABLE_EXPORTS ON)
