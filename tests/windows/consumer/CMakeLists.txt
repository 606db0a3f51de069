# A project outside the checkout, which finds an installed rcv.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES C)
find_package(rcv 1 REQUIRED)

add_executable(cmake-dll program.c)
target_link_libraries(cmake-dll PRIVATE rcv::rcv)
add_executable(cmake-static program.c)
target_link_libraries(cmake-static PRIVATE rcv::static -static)

add_library(plugin MODULE program.c)
target_link_libraries(plugin PRIVATE rcv::static)
add_executable(host host.c)
