# For a project that builds rcv as a part of itself: its installed programs need librcv.so.

if(NOT RCV_INSTALL)
  install(TARGETS rcv RUNTIME LIBRARY NAMELINK_SKIP)
endif()

# CMake removes the build tree's run path when it installs, and leaves this one.
if(NOT WIN32 AND NOT CMAKE_SKIP_RPATH AND NOT CMAKE_SKIP_INSTALL_RPATH)
  file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  if(APPLE)
    set(up "$<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:/${bin_to_lib}>")
    target_link_options(rcv INTERFACE "$<BUILD_INTERFACE:-Wl,-rpath,@loader_path${up}>")
    return()
  endif()
  # In files that the linker reads, since each of CMake's generators escapes $ in its own way.
  set(stem ${PROJECT_BINARY_DIR}/run-path)
  file(CONFIGURE OUTPUT ${stem}-program CONTENT [[-rpath "$ORIGIN/@bin_to_lib@"]] @ONLY)
  file(CONFIGURE OUTPUT ${stem}-library CONTENT [[-rpath "$ORIGIN"]] @ONLY)
  # A link option precedes CMake's own run path. One that followed it would be installed with an
  # empty entry in front, which means the current folder.
  set(kind "$<IF:$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>,program,library>")
  target_link_options(rcv INTERFACE "$<BUILD_INTERFACE:LINKER:@${stem}-${kind}>")
endif()
