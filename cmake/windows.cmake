# How the libraries are compiled and linked on Windows.

if(NOT MINGW)
  message(FATAL_ERROR "rcv: on Windows, build it with MinGW-w64's gcc or clang")
endif()

# WaitOnAddress came with Windows 8. MinGW's own printf knows C99's formats on every C runtime.
set(RCV_SYSTEM_DEFINITIONS _WIN32_WINNT=0x0602 WIN32_LEAN_AND_MEAN __USE_MINGW_ANSI_STDIO=1)
set(RCV_SYSTEM_OPTIONS "")
set(RCV_SYSTEM_LIBRARIES -lsynchronization)

# Runs once the targets exist.
function(rcv_finish_for_system)
  target_compile_definitions(rcv_objects PRIVATE RCV_BUILDS_DLL)
  target_link_libraries(rcv PRIVATE ${RCV_SYSTEM_LIBRARIES})
  target_link_libraries(rcv_parts INTERFACE ${RCV_SYSTEM_LIBRARIES})
  target_link_libraries(rcv_static INTERFACE ${RCV_SYSTEM_LIBRARIES})
endfunction()
