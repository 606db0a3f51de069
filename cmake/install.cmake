# Installs the libraries, the headers, the CMake package and the pkg-config files. Nothing installed
# names the prefix, so the tree can be moved.

set(exported rcv rcv_static)
if(RCV_HAS_JEMALLOC)
  list(APPEND exported rcv_jemalloc)
  # For a jemalloc outside the system's folders.
  set_target_properties(rcv_jemalloc PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endif()
install(TARGETS ${exported} EXPORT rcv-targets)
foreach(folder ${RCV_INCLUDE_DIRS})
  install(DIRECTORY ${folder}/rcv TYPE INCLUDE FILES_MATCHING PATTERN *.h PATTERN *.hpp)
endforeach()
install(FILES LICENSE TYPE DOC RENAME copyright)

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/rcv)
write_basic_package_version_file(rcv-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT rcv-targets NAMESPACE rcv:: DESTINATION ${package_dir})
install(FILES cmake/rcv-config.cmake ${PROJECT_BINARY_DIR}/rcv-config-version.cmake
        DESTINATION ${package_dir})

function(rcv_install_pkg_config name audience loader)
  file(RELATIVE_PATH to_headers
       ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(cmake/rcv.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

set(loader "")
if(RCV_HAS_JEMALLOC)
  # One word, because build systems reorder and merge separate ones.
  set(loader [[ -Wl,--push-state,--no-as-needed,${libdir}/librcv-jemalloc.so,--pop-state]])
endif()
rcv_install_pkg_config(rcv "programs" "${loader}")
rcv_install_pkg_config(rcv-plugin "shared libraries and plugins" "")

include(cmake/manual.cmake)
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/cpack.cmake)
endif()
