# Toolchain file: zig's compilers, which have the headers and link stubs of macOS and FreeBSD, with
# LLVM's binary tools. RCV_ZIG_TARGET is aarch64-macos, x86_64-macos or x86_64-freebsd.
if(NOT RCV_ZIG_TARGET MATCHES "^(aarch64|x86_64)-(macos|freebsd)$")
  message(FATAL_ERROR "Set RCV_ZIG_TARGET to a target such as aarch64-macos or x86_64-freebsd")
endif()
set(CMAKE_SYSTEM_PROCESSOR ${CMAKE_MATCH_1})
if(CMAKE_MATCH_2 STREQUAL macos)
  set(CMAKE_SYSTEM_NAME Darwin)
  set(CMAKE_SYSTEM_VERSION 22) # macOS 13, the oldest that zig builds for
  set(CMAKE_USER_MAKE_RULES_OVERRIDE ${CMAKE_CURRENT_LIST_DIR}/zig-macos.cmake)
  # CMake insists on having one, but has nothing to change in the installed library.
  find_program(CMAKE_INSTALL_NAME_TOOL false REQUIRED)
else()
  set(CMAKE_SYSTEM_NAME FreeBSD)
endif()

find_program(RCV_ZIG zig REQUIRED)
find_program(CMAKE_AR llvm-ar REQUIRED)
find_program(CMAKE_RANLIB llvm-ranlib REQUIRED)
set(CMAKE_C_COMPILER ${RCV_ZIG} cc -target ${RCV_ZIG_TARGET})
set(CMAKE_CXX_COMPILER ${RCV_ZIG} c++ -target ${RCV_ZIG_TARGET})
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES RCV_ZIG RCV_ZIG_TARGET)

# This machine's headers and libraries are not the target's.
list(APPEND CMAKE_FIND_ROOT_PATH ${CMAKE_BINARY_DIR})
foreach(kind INCLUDE LIBRARY PACKAGE)
  set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY)
endforeach()
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
