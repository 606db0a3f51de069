# What only Windows has. The scenarios, faults and C++ tests of the other folders run there too.

# A DLL's function may be called through its pointer, __imp_NAME, or through a stub.
rcv_add_faults(rcv-windows-timeouts SOURCES timeouts.c
    WRAP WaitOnAddress __imp_WaitOnAddress __imp_QueryPerformanceCounter
         __imp_QueryPerformanceFrequency __imp_GetSystemTimeAsFileTime)
rcv_add_faults(rcv-windows-threads SOURCES endings.c inside.c)

# Again on the DLL, whose callbacks the loader calls at another time than the program's.
add_executable(rcv-windows-endings-dll ../harness/plain_driver.c endings.c)
target_link_libraries(rcv-windows-endings-dll PRIVATE rcv_harness rcv::rcv)
add_test(NAME endings_on_the_dll COMMAND rcv-windows-endings-dll)
set_tests_properties(endings_on_the_dll PROPERTIES LABELS scenarios)

# The examples that need neither signals nor POSIX's files.
foreach(name actors commit_or_term thread_pool ticket_order workers)
  add_executable(${name} ${PROJECT_SOURCE_DIR}/examples/${name}.c)
  target_link_libraries(${name} PRIVATE rcv::rcv)
  add_test(NAME examples.${name} COMMAND ${name})
  set_tests_properties(examples.${name} PROPERTIES LABELS examples)
endforeach()

# A test exits with 77 if its tool is missing.
function(rcv_add_script name script)
  add_test(NAME windows.${name} COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${ARGN})
  set_tests_properties(windows.${name} PROPERTIES LABELS tools SKIP_RETURN_CODE 77 COST 10)
endfunction()

rcv_add_script(exports exports.sh ${CMAKE_OBJDUMP} $<TARGET_FILE:rcv>
               ${PROJECT_SOURCE_DIR}/cmake/librcv.symbols)
if(RCV_USE_GTEST)
  rcv_add_script(headers_mingw headers.sh ${CMAKE_CXX_COMPILER} mingw ${RCV_INCLUDE_DIRS})
  rcv_add_script(headers_msvc headers.sh ${CMAKE_CXX_COMPILER} msvc ${RCV_INCLUDE_DIRS})
endif()
if(RCV_INSTALL)
  rcv_add_script(installed installed.sh ${PROJECT_BINARY_DIR} ${CMAKE_C_COMPILER} ${CMAKE_OBJDUMP}
                 "--toolchain=${CMAKE_TOOLCHAIN_FILE}" ${CMAKE_CROSSCOMPILING_EMULATOR})
endif()
