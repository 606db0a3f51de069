cmake_minimum_required(VERSION 3.21)

# The header is the one place that states the version.
file(STRINGS core/include/rcv/common.h version_lines REGEX "^#define RCV_VERSION_[A-Z]+ [0-9]+$")
string(REGEX MATCHALL "[0-9]+" version "${version_lines}")
list(JOIN version . version)
project(rcv VERSION ${version} LANGUAGES C
        DESCRIPTION "Remote condition variables: delegated predicates and actions")

option(RCV_BUILD_TESTS "Build the tests (needs GoogleTest)" ${PROJECT_IS_TOP_LEVEL})
include(CMakeDependentOption)
string(COMPARE EQUAL "${CMAKE_SYSTEM_NAME}" Linux on_linux)
cmake_dependent_option(RCV_BUILD_BENCH "Build rcv-bench" ${PROJECT_IS_TOP_LEVEL} on_linux OFF)
cmake_dependent_option(RCV_BUILD_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL}
                       "NOT WIN32" OFF)
option(RCV_INSTALL "Add the install and package rules" ${PROJECT_IS_TOP_LEVEL})
if(PROJECT_IS_TOP_LEVEL OR RCV_INSTALL)
  set(tools_by_default ON)
else()
  set(tools_by_default OFF)
endif()
option(RCV_INSTALL_RUNTIME "In a subproject, install librcv.so for the parent's programs" ON)
option(RCV_BUILD_PRELOAD "Build librcv-preload.so" ${tools_by_default})
option(RCV_BUILD_PROFILER "Build rcv-profile" ${tools_by_default})
option(RCV_WERROR "Treat warnings in the library as errors" OFF)
option(RCV_USE_FUTEX "Park on futexes; OFF parks on plain pthreads" ${on_linux})
cmake_dependent_option(RCV_USE_JEMALLOC
    "Provide rcv::jemalloc, and call jemalloc where it is the allocator" ON "NOT WIN32" OFF)
set(RCV_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as thread or address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()
if(RCV_SANITIZE)
  add_compile_options(-fsanitize=${RCV_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${RCV_SANITIZE})
endif()

# Windows has no run paths: a program finds the DLL beside itself.
if(WIN32 AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()

include(GNUInstallDirs)
include(cmake/library.cmake)
include(cmake/jemalloc.cmake)
add_subdirectory(dce)

if(RCV_BUILD_TESTS)
  enable_testing()
endif()
foreach(part EXAMPLES BENCH TESTS)
  string(TOLOWER ${part} folder)
  if(RCV_BUILD_${part})
    add_subdirectory(${folder})
  endif()
endforeach()

if(RCV_INSTALL)
  include(cmake/install.cmake)
endif()
if(RCV_INSTALL_RUNTIME AND NOT PROJECT_IS_TOP_LEVEL)
  include(cmake/runtime.cmake)
endif()
