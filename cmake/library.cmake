# The targets rcv::rcv (shared) and rcv::static.

set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)

include(${CMAKE_CURRENT_LIST_DIR}/sources.cmake)

# For every target that compiles the library's own sources.
function(rcv_compile_as_library target)
  set_target_properties(${target} PROPERTIES
      C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF
      C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR} ${RCV_INCLUDE_DIRS})
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE $<$<BOOL:${RCV_USE_FUTEX}>:RCV_USE_FUTEX>)
  # With -fexceptions, glibc's cleanup handlers cost nothing until a thread is cancelled.
  target_compile_options(${target} PRIVATE
      -fexceptions -fasynchronous-unwind-tables -fno-semantic-interposition -fno-plt
      -Wall -Wextra -Wpedantic -Wconversion -Wsign-conversion -Wshadow -Wcast-qual -Wundef
      -Wstrict-prototypes -Wmissing-prototypes -Wold-style-definition -Wcast-function-type
      -Wformat=2 -Wwrite-strings $<$<BOOL:${RCV_WERROR}>:-Werror>)
  # clang takes these built-ins to leave errno alone, and would drop the code that restores it.
  target_compile_options(${target} PRIVATE
      -fno-builtin-calloc -fno-builtin-posix_memalign -fno-builtin-free)
  target_link_libraries(${target} PRIVATE Threads::Threads)
endfunction()

add_library(rcv_objects OBJECT
    ${RCV_SEAM_SOURCES} ${RCV_CORE_SOURCES} ${RCV_DCE_SOURCES} ${RCV_RCV_SOURCES})
rcv_compile_as_library(rcv_objects)

add_library(rcv SHARED $<TARGET_OBJECTS:rcv_objects>)
add_library(rcv_static STATIC $<TARGET_OBJECTS:rcv_objects>)
add_library(rcv::rcv ALIAS rcv)
add_library(rcv::static ALIAS rcv_static)
set_target_properties(rcv PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
set_target_properties(rcv_static PROPERTIES OUTPUT_NAME rcv EXPORT_NAME static)
# nodelete: threads run the library's exit destructor after a dlclose.
target_link_options(rcv PRIVATE LINKER:-z,nodelete LINKER:-Bsymbolic-functions)
foreach(target rcv rcv_static)
  target_include_directories(${target} INTERFACE
      "$<BUILD_INTERFACE:${RCV_INCLUDE_DIRS}>" $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${target} PUBLIC Threads::Threads)
endforeach()

set(RCV_HAS_JEMALLOC OFF)
if(RCV_USE_JEMALLOC AND NOT RCV_SANITIZE)
  find_path(RCV_JEMALLOC_INCLUDE_DIR jemalloc/jemalloc.h)
  find_library(RCV_JEMALLOC_LIBRARY jemalloc)
  if(RCV_JEMALLOC_INCLUDE_DIR AND RCV_JEMALLOC_LIBRARY)
    set(RCV_HAS_JEMALLOC ON)
  else()
    message(STATUS "rcv: jemalloc not found (libjemalloc-dev), so posts and queues use libc")
  endif()
endif()

if(RCV_HAS_JEMALLOC)
  target_compile_definitions(rcv_objects PRIVATE RCV_USE_JEMALLOC)
  target_include_directories(rcv_objects SYSTEM PRIVATE ${RCV_JEMALLOC_INCLUDE_DIR})

  # See rcv/alloc.c. Only programs link the loader, since a plugin that did could not be dlopened.
  add_library(rcv_jemalloc SHARED rcv/jemalloc_link.c)
  set_target_properties(rcv_jemalloc PROPERTIES OUTPUT_NAME rcv-jemalloc EXPORT_NAME jemalloc
      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  set(keep -Wl,--push-state,--no-as-needed)
  target_link_libraries(rcv_jemalloc PRIVATE ${keep} ${RCV_JEMALLOC_LIBRARY} -Wl,--pop-state)
  set(program "$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>")
  foreach(target rcv rcv_static)
    target_link_libraries(${target} INTERFACE
        "$<${program}:${keep}>" "$<${program}:$<TARGET_NAME:rcv_jemalloc>>"
        "$<${program}:-Wl,--pop-state>")
  endforeach()
endif()
