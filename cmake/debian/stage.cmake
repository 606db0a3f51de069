# CPack runs this on the staged files. Debian wants a changelog, compressed man pages and stripped
# binaries. The tarball keeps its symbols.
if(NOT CPACK_GENERATOR STREQUAL DEB)
  return()
endif()
set(usr ${CPACK_TEMPORARY_DIRECTORY}/usr)

set(ENV{LC_ALL} C)
string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
set(changelog ${usr}/share/doc/rcv/changelog)
file(WRITE ${changelog} "rcv (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium

  * Release ${CPACK_PACKAGE_VERSION}. The repository's history lists the changes.

 -- ${CPACK_PACKAGE_CONTACT}  ${date}
")
file(CHMOD ${changelog} PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)

file(GLOB_RECURSE pages ${usr}/share/man/*)
execute_process(COMMAND gzip -9n ${changelog} ${pages} COMMAND_ERROR_IS_FATAL ANY)

file(GLOB_RECURSE binaries ${usr}/bin/* ${usr}/*.so ${usr}/*.so.*)
foreach(binary ${binaries})
  if(NOT IS_SYMLINK ${binary})
    execute_process(COMMAND ${CPACK_RCV_STRIP} --strip-unneeded --remove-section=.comment ${binary}
                    COMMAND_ERROR_IS_FATAL ANY)
  endif()
endforeach()
