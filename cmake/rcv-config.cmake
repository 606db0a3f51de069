# What find_package(rcv) reads. It defines rcv::rcv (shared) and rcv::static.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/rcv-targets.cmake")
