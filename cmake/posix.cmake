# How the libraries are compiled and linked on a POSIX system.

set(RCV_SYSTEM_DEFINITIONS _GNU_SOURCE)

# macOS needs none of the rest. A library's calls to itself are direct there, one with thread-locals
# is never unloaded, and no program was linked against release 1.0.0.
if(APPLE)
  set(RCV_SYSTEM_OPTIONS "")
  function(rcv_finish_for_system)
  endfunction()
  return()
endif()

set(RCV_SYSTEM_OPTIONS -fno-semantic-interposition -fno-plt)

# Runs once the targets exist.
function(rcv_finish_for_system)
  # nodelete: threads run the library's exit destructor after a dlclose.
  target_link_options(rcv PRIVATE LINKER:-z,nodelete)
  include(CheckLinkerFlag)
  check_linker_flag(C LINKER:-Bsymbolic-functions RCV_HAS_SYMBOLIC_FUNCTIONS) # zig refuses it
  if(RCV_HAS_SYMBOLIC_FUNCTIONS)
    target_link_options(rcv PRIVATE LINKER:-Bsymbolic-functions)
  endif()

  # Empty, for programs that were linked against release 1.0.0. Debian wants it to depend on libc.
  add_library(rcv_jemalloc_stub SHARED rcv/jemalloc_link.c)
  set_target_properties(rcv_jemalloc_stub PROPERTIES OUTPUT_NAME rcv-jemalloc
      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  target_link_options(rcv_jemalloc_stub PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--no-as-needed>)
endfunction()
