# The target rcv::jemalloc, which makes jemalloc the allocator of a program that links it.

set(RCV_HAS_JEMALLOC OFF)
# The linker of macOS has none of the flags below, and refuses the library's weak calls to jemalloc.
if(NOT RCV_USE_JEMALLOC OR RCV_SANITIZE OR APPLE)
  return()
endif()
find_path(RCV_JEMALLOC_INCLUDE_DIR jemalloc/jemalloc.h)
find_library(RCV_JEMALLOC_LIBRARY jemalloc)
if(NOT RCV_JEMALLOC_INCLUDE_DIR OR NOT RCV_JEMALLOC_LIBRARY)
  message(STATUS "rcv: jemalloc not found (libjemalloc-dev), so there is no rcv::jemalloc")
  return()
endif()
set(RCV_HAS_JEMALLOC ON)

foreach(target rcv_objects rcv_static)
  target_compile_definitions(${target} PRIVATE RCV_USE_JEMALLOC)
  target_include_directories(${target} SYSTEM PRIVATE ${RCV_JEMALLOC_INCLUDE_DIR})
endforeach()

# A program that never calls malloc itself must keep jemalloc too: --no-as-needed sees to that for
# the shared library, and --undefined for the archive. They are one word, because build systems
# reorder and merge separate ones.
set(RCV_JEMALLOC_FLAGS -Wl,--push-state,--no-as-needed,--undefined=mallocx,-ljemalloc,--pop-state)
cmake_path(GET RCV_JEMALLOC_LIBRARY PARENT_PATH folder)
if(NOT folder IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
  list(PREPEND RCV_JEMALLOC_FLAGS -L${folder} -Wl,-rpath,${folder})
endif()

add_library(rcv_jemalloc INTERFACE)
add_library(rcv::jemalloc ALIAS rcv_jemalloc)
set_target_properties(rcv_jemalloc PROPERTIES EXPORT_NAME jemalloc)
# Only for programs. A shared library would load jemalloc behind libc, which splits the heap.
foreach(item ${RCV_JEMALLOC_FLAGS} m Threads::Threads)
  target_link_libraries(rcv_jemalloc INTERFACE
      "$<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:${item}>")
endforeach()
