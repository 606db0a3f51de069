# Installs the libraries, the headers, the CMake package and the pkg-config files. Nothing installed
# names the prefix, so the tree can be moved.

set(exported rcv rcv_static)
if(RCV_HAS_JEMALLOC)
  list(APPEND exported rcv_jemalloc)
endif()
install(TARGETS ${exported} EXPORT rcv-targets)
if(TARGET rcv_jemalloc_stub)
  install(TARGETS rcv_jemalloc_stub)
endif()
foreach(folder ${RCV_INCLUDE_DIRS})
  install(DIRECTORY ${folder}/rcv TYPE INCLUDE FILES_MATCHING PATTERN *.h PATTERN *.hpp)
endforeach()
install(FILES LICENSE TYPE DOC RENAME copyright)

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/rcv)
write_basic_package_version_file(rcv-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT rcv-targets NAMESPACE rcv:: DESTINATION ${package_dir})
cmake_path(ABSOLUTE_PATH package_dir BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE folder)
file(RELATIVE_PATH package_to_headers ${folder} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/rcv-config.cmake.in rcv-config.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/rcv-config.cmake ${PROJECT_BINARY_DIR}/rcv-config-version.cmake
        DESTINATION ${package_dir})

function(rcv_install_pkg_config name template)
  file(RELATIVE_PATH to_headers
       ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  list(JOIN RCV_JEMALLOC_FLAGS " " jemalloc_flags)
  list(JOIN RCV_SYSTEM_LIBRARIES " " system_libraries)
  configure_file(cmake/${template}.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

rcv_install_pkg_config(rcv rcv)
rcv_install_pkg_config(rcv-plugin rcv) # the name that release 1.0.0 gave to plugins
if(RCV_HAS_JEMALLOC)
  rcv_install_pkg_config(rcv-jemalloc rcv-jemalloc)
endif()

include(cmake/manual.cmake)
if(PROJECT_IS_TOP_LEVEL AND NOT WIN32)
  include(cmake/cpack.cmake)
endif()
