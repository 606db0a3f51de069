# A project outside the checkout, which links an example against each installed library.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES C)
find_package(rcv 1 REQUIRED)

foreach(library rcv static)
  add_executable(with-${library} ../../../examples/thread_pool.c)
  target_link_libraries(with-${library} PRIVATE rcv::${library})
endforeach()
