# The target rcv-man: man pages generated from the public headers.

find_program(RCV_AWK awk REQUIRED)
set(manual_dir ${PROJECT_BINARY_DIR}/man)
set(manual_source ${PROJECT_SOURCE_DIR}/docs/man)
string(TIMESTAMP manual_date %Y-%m-%d UTC)

# In the order that rcv(7) presents them.
set(headers "")
foreach(suffix h hpp)
  foreach(layer rcv dce core)
    file(GLOB found CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${layer}/include/rcv/*.${suffix})
    list(REVERSE found)
    list(APPEND headers ${found})
  endforeach()
endforeach()
list(FILTER headers EXCLUDE REGEX "/detail_[^/]*$") # not part of the interface

add_custom_command(OUTPUT ${manual_dir}/man7/rcv.7
    COMMAND ${CMAKE_COMMAND} -E rm -rf ${manual_dir}
    COMMAND ${CMAKE_COMMAND} -E make_directory ${manual_dir}/man3 ${manual_dir}/man7
    COMMAND ${RCV_AWK} -v out=${manual_dir} -v version=${PROJECT_VERSION} -v date=${manual_date}
            -f roff.awk -f synopsis.awk -f generate.awk ${headers} rcv.7.in
    DEPENDS ${headers} ${manual_source}/rcv.7.in ${manual_source}/roff.awk
            ${manual_source}/synopsis.awk ${manual_source}/generate.awk
    WORKING_DIRECTORY ${manual_source}
    COMMENT "Generating man pages" VERBATIM)
add_custom_target(rcv-man ALL DEPENDS ${manual_dir}/man7/rcv.7)
install(DIRECTORY ${manual_dir}/ DESTINATION ${CMAKE_INSTALL_MANDIR})
