# The other libraries. Each is optional, and rcv-bench says which it lacks.

# With another libc or architecture, the packages that CMake finds are usually the host's.
check_symbol_exists(__GLIBC__ stdlib.h RCV_BENCH_HAS_GLIBC)
set(native OFF)
if(RCV_BENCH_HAS_GLIBC AND NOT CMAKE_CROSSCOMPILING)
  set(native ON)
endif()
option(RCV_BENCH_PEERS "Compare with the other libraries that are found" ${native})

# A sanitizer cannot see the synchronization inside a library that was built without it.
if(RCV_SANITIZE OR NOT RCV_BENCH_PEERS)
  message(STATUS "rcv-bench: leaving out the other libraries")
  return()
endif()

function(rcv_bench_peer name package)
  cmake_parse_arguments(PARSE_ARGV 2 peer "" "" "IF;SOURCES;INCLUDE;LINK")
  foreach(found ${peer_IF})
    if(NOT ${found})
      message(STATUS "rcv-bench: skipping ${name}, which needs ${package}")
      return()
    endif()
  endforeach()
  string(TOUPPER ${name} upper)
  target_compile_definitions(rcv-bench PRIVATE HAVE_${upper})
  target_sources(rcv-bench PRIVATE ${peer_SOURCES})
  target_include_directories(rcv-bench SYSTEM PRIVATE ${peer_INCLUDE})
  target_link_libraries(rcv-bench PRIVATE ${peer_LINK})
endfunction()

find_path(RCV_NSYNC_INCLUDE_DIR nsync.h)
find_library(RCV_NSYNC_LIBRARY nsync)
rcv_bench_peer(nsync libnsync-dev IF RCV_NSYNC_INCLUDE_DIR RCV_NSYNC_LIBRARY
    SOURCES peers/nsync.c peers/nsync_cv.c
    INCLUDE ${RCV_NSYNC_INCLUDE_DIR} LINK ${RCV_NSYNC_LIBRARY})

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  find_package(absl CONFIG QUIET)
  find_package(TBB 2021 CONFIG QUIET)
  find_path(RCV_MOODYCAMEL_INCLUDE_DIR blockingconcurrentqueue.h
            PATH_SUFFIXES concurrentqueue concurrentqueue/moodycamel moodycamel)
endif()
rcv_bench_peer(Abseil "libabsl-dev and C++" IF absl_FOUND
    SOURCES peers/abseil.cpp LINK absl::synchronization)
rcv_bench_peer(TBB "libtbb-dev and C++" IF TBB_FOUND SOURCES peers/tbb.cpp LINK TBB::tbb)
rcv_bench_peer(moodycamel "libconcurrentqueue-dev and C++" IF RCV_MOODYCAMEL_INCLUDE_DIR
    SOURCES peers/moodycamel.cpp INCLUDE ${RCV_MOODYCAMEL_INCLUDE_DIR})

# The distribution's crates, offline, with its own toolchain before any other. Cargo gets its
# manifest and its home in the build folder, so it writes nothing elsewhere.
find_program(RCV_CARGO cargo HINTS /usr/bin)
find_program(RCV_RUSTC rustc HINTS /usr/bin)
set(RCV_CRATES_DIR /usr/share/cargo/registry CACHE PATH "Where crossbeam-channel's source is")
file(GLOB crossbeam_source ${RCV_CRATES_DIR}/crossbeam-channel-0.5*/Cargo.toml)
set(crate ${CMAKE_CURRENT_BINARY_DIR}/crossbeam)
set(archive ${crate}/target/release/libcrossbeam_peer.a)
if(RCV_CARGO AND RCV_RUSTC AND crossbeam_source)
  configure_file(peers/crossbeam/Cargo.toml.in ${crate}/Cargo.toml @ONLY)
  configure_file(peers/crossbeam/config.toml.in ${crate}/home/config.toml @ONLY)
  add_custom_command(OUTPUT ${archive}
      COMMAND ${CMAKE_COMMAND} -E rm -f Cargo.lock # it may name crates that were upgraded since
      COMMAND ${CMAKE_COMMAND} -E env CARGO_HOME=${crate}/home RUSTC=${RCV_RUSTC}
              ${RCV_CARGO} build --quiet --release --offline --target-dir target
      DEPENDS peers/crossbeam/lib.rs ${crate}/Cargo.toml ${crossbeam_source}
      WORKING_DIRECTORY ${crate} VERBATIM)
endif()
rcv_bench_peer(crossbeam "cargo and librust-crossbeam-channel-dev"
    IF RCV_CARGO RCV_RUSTC crossbeam_source SOURCES ${archive} LINK ${archive})
