# The preload library and the profiler.

# The preload replaces the calls that the pthread back end parks on, and a sanitizer wraps them too.
if(NOT RCV_USE_FUTEX OR RCV_SANITIZE OR NOT (RCV_BUILD_PRELOAD OR RCV_BUILD_PROFILER))
  return()
endif()

# From 2.34 on, dlsym does not allocate, so an allocator may call in while it starts up.
include(CheckCSourceCompiles)
check_c_source_compiles("
  #include <pthread.h>
  #if !defined __linux__ || !defined __LP64__ || !__GLIBC_PREREQ(2, 34)
  #error
  #endif
  int main(void) { return 0; }" RCV_HAS_GLIBC_2_34)

# The symbol version of glibc's present condvar ABI.
if(RCV_HAS_GLIBC_2_34 AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  set(cond_version GLIBC_2.3.2)
elseif(RCV_HAS_GLIBC_2_34 AND CMAKE_SYSTEM_PROCESSOR STREQUAL aarch64)
  set(cond_version GLIBC_2.17)
else()
  message(STATUS "rcv: the preload and rcv-profile need glibc 2.34 on x86_64 or aarch64; skipped")
  return()
endif()

# A library that stands in front of glibc, with the symbol versions in `folder`/exports.map.in.
function(rcv_add_interposer target folder)
  add_library(${target} SHARED preload/kernel.c preload/next.c ${ARGN})
  rcv_compile_as_library(${target})
  target_compile_definitions(${target} PRIVATE RCV_COND_VERSION="${cond_version}")
  set(map ${CMAKE_CURRENT_BINARY_DIR}/${folder}.map)
  configure_file(${folder}/exports.map.in ${map} @ONLY)
  set_target_properties(${target} PROPERTIES LINK_DEPENDS ${map})
  target_link_options(${target} PRIVATE "LINKER:--version-script=${map}"
      LINKER:-z,now,-z,nodelete,-z,defs,-Bsymbolic-functions,--gc-sections)
endfunction()

if(RCV_BUILD_PRELOAD)
  rcv_add_interposer(rcv_preload preload
      preload/clocks.c preload/forks.c preload/interpose.c preload/overlay.c)
  # See preload/clocks.h.
  target_link_options(rcv_preload PRIVATE LINKER:--wrap=clock_gettime,--wrap=sem_clockwait)
  # These have the fast thread-local storage. The linker takes only the core and dce/ from them.
  target_link_libraries(rcv_preload PRIVATE rcv_parts)
  set_target_properties(rcv_preload PROPERTIES OUTPUT_NAME rcv-preload)
  if(RCV_INSTALL)
    install(TARGETS rcv_preload)
    install(FILES preload/rcv-preload.7 DESTINATION ${CMAKE_INSTALL_MANDIR}/man7)
  endif()
endif()

if(RCV_BUILD_PROFILER)
  find_path(RCV_LIBDW_INCLUDE_DIR elfutils/libdwfl.h)
  find_library(RCV_LIBDW dw)
  find_library(RCV_LIBELF elf)
  if(NOT (RCV_LIBDW_INCLUDE_DIR AND RCV_LIBDW AND RCV_LIBELF))
    message(STATUS "rcv: rcv-profile needs libdw (libdw-dev on Debian); skipped")
    return()
  endif()

  rcv_add_interposer(rcv_profile_agent profile
      profile/agent.c profile/locks.c profile/maps.c profile/stacks.c)
  target_link_libraries(rcv_profile_agent PRIVATE rcv_parts)
  # Once a program has registered generated code, the shared unwinder locks a mutex and allocates.
  # The agent may be called from inside either, so it has its own, which must see no cancellation.
  target_link_options(rcv_profile_agent PRIVATE -static-libgcc)
  target_compile_options(rcv_profile_agent PRIVATE -fno-exceptions)
  set_target_properties(rcv_profile_agent PROPERTIES OUTPUT_NAME rcv-profile-agent)

  add_executable(rcv_profile
      profile/advice.c profile/child.c profile/launch.c profile/lines.c profile/main.c
      profile/names.c profile/options.c profile/orphans.c profile/places.c profile/report_json.c
      profile/report_table.c profile/running.c profile/sites.c profile/snapshot.c)
  rcv_compile_as_library(rcv_profile)
  target_include_directories(rcv_profile SYSTEM PRIVATE ${RCV_LIBDW_INCLUDE_DIR})
  target_link_libraries(rcv_profile PRIVATE ${RCV_LIBDW} ${RCV_LIBELF})
  set_target_properties(rcv_profile PROPERTIES OUTPUT_NAME rcv-profile)
  add_dependencies(rcv_profile rcv_profile_agent)
  if(RCV_BUILD_PRELOAD)
    add_dependencies(rcv_profile rcv_preload)
  endif()
  file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  target_compile_definitions(rcv_profile PRIVATE
      RCV_AGENT_NAME="$<TARGET_FILE_NAME:rcv_profile_agent>" RCV_AGENT_FOLDER="${bin_to_lib}/rcv"
      RCV_PRELOAD_NAME="librcv-preload.so" RCV_PRELOAD_FOLDER="${bin_to_lib}")
  if(RCV_INSTALL)
    install(TARGETS rcv_profile)
    install(TARGETS rcv_profile_agent LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/rcv)
    install(FILES profile/rcv-profile.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  endif()
endif()
