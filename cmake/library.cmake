# The targets rcv::rcv (shared) and rcv::static.

set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)

include(${CMAKE_CURRENT_LIST_DIR}/sources.cmake)
if(WIN32)
  include(${CMAKE_CURRENT_LIST_DIR}/windows.cmake)
else()
  include(${CMAKE_CURRENT_LIST_DIR}/posix.cmake)
endif()

# For every target that compiles the library's own sources.
function(rcv_compile_as_library target)
  set_target_properties(${target} PROPERTIES
      C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF
      C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR} ${RCV_INCLUDE_DIRS})
  target_compile_definitions(${target} PRIVATE ${RCV_SYSTEM_DEFINITIONS}
                             $<$<BOOL:${RCV_USE_FUTEX}>:RCV_USE_FUTEX>)
  # With -fexceptions, glibc's cleanup handlers cost nothing until a thread is cancelled.
  target_compile_options(${target} PRIVATE
      -fexceptions -fasynchronous-unwind-tables ${RCV_SYSTEM_OPTIONS}
      -Wall -Wextra -Wpedantic -Wconversion -Wsign-conversion -Wshadow -Wcast-qual -Wundef
      -Wstrict-prototypes -Wmissing-prototypes -Wold-style-definition -Wcast-function-type
      -Wformat=2 -Wwrite-strings $<$<BOOL:${RCV_WERROR}>:-Werror>)
  # clang takes these built-ins to leave errno alone, and would drop the code that restores it.
  target_compile_options(${target} PRIVATE
      -fno-builtin-calloc -fno-builtin-posix_memalign -fno-builtin-free)
  # A parent project with no build type, and no level of its own, would leave rcv unoptimized.
  if(NOT CMAKE_C_FLAGS MATCHES "(^| )-O")
    target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O2>)
  endif()
  target_link_libraries(${target} PRIVATE Threads::Threads)
endfunction()

set(sources ${RCV_SEAM_SOURCES} ${RCV_CORE_SOURCES} ${RCV_DCE_SOURCES} ${RCV_RCV_SOURCES})
add_library(rcv_objects OBJECT ${sources})
rcv_compile_as_library(rcv_objects)
add_library(rcv SHARED $<TARGET_OBJECTS:rcv_objects>)

# The objects of librcv.so, for the preload and for tests that reach inside. It is not installed.
add_library(rcv_parts STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:rcv_objects>)

# The archive may end up in a plugin, so it is compiled apart, with another model of thread-local
# storage. Tools that read the compilation database should see each source once.
add_library(rcv_static STATIC ${sources})
rcv_compile_as_library(rcv_static)
target_compile_definitions(rcv_static PRIVATE RCV_EMBEDDABLE)
set_target_properties(rcv_static PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

add_library(rcv::rcv ALIAS rcv)
add_library(rcv::static ALIAS rcv_static)
set_target_properties(rcv PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
set_target_properties(rcv_static PROPERTIES OUTPUT_NAME rcv EXPORT_NAME static)
foreach(target rcv rcv_parts rcv_static)
  target_include_directories(${target} INTERFACE
      "$<BUILD_INTERFACE:${RCV_INCLUDE_DIRS}>" $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${target} PUBLIC Threads::Threads)
endforeach()

rcv_finish_for_system()
