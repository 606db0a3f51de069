# How the libraries are compiled and linked on a POSIX system.

set(RCV_SYSTEM_DEFINITIONS _GNU_SOURCE)
set(RCV_SYSTEM_OPTIONS -fno-semantic-interposition -fno-plt)

# Runs once the targets exist.
function(rcv_finish_for_system)
  # nodelete: threads run the library's exit destructor after a dlclose.
  target_link_options(rcv PRIVATE LINKER:-z,nodelete LINKER:-Bsymbolic-functions)

  # Empty, for programs that were linked against release 1.0.0. Debian wants it to depend on libc.
  add_library(rcv_jemalloc_stub SHARED rcv/jemalloc_link.c)
  set_target_properties(rcv_jemalloc_stub PROPERTIES OUTPUT_NAME rcv-jemalloc
      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  target_link_options(rcv_jemalloc_stub PRIVATE LINKER:--no-as-needed)
endfunction()
