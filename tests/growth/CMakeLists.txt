# How the work of each signalling call grows with the number of waiters. The library is built again
# with a hook in each basic block of the files that search and edit its lists.
if(RCV_SANITIZE OR CMAKE_CROSSCOMPILING)
  return()
endif()

set(counted ${RCV_CORE_SOURCES} ${RCV_DCE_SOURCES} ${RCV_RCV_SOURCES})
set(others ${counted})
set(waiting "/core/(os|park)/[a-z_]+\\.c$|/rcv/(acquire|lock)\\.c$")
list(FILTER counted EXCLUDE REGEX "${waiting}")
list(FILTER others INCLUDE REGEX "${waiting}")

add_library(rcv_counted STATIC ${counted} ${others} ${RCV_SEAM_SOURCES})
rcv_compile_as_library(rcv_counted)
set_source_files_properties(${counted} PROPERTIES COMPILE_OPTIONS -fsanitize-coverage=trace-pc)
set_target_properties(rcv_counted PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

rcv_add_scenarios(rcv-growth growth.c)
target_link_libraries(rcv-growth PRIVATE rcv_counted)
