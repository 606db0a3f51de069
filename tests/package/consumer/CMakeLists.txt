# A project outside the checkout. It fetches rcv from RCV_URL if that is set, and finds it if not.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES C)

if(RCV_URL)
  include(FetchContent)
  FetchContent_Declare(rcv GIT_REPOSITORY ${RCV_URL} GIT_TAG main)
  FetchContent_MakeAvailable(rcv)
else()
  find_package(rcv 1 REQUIRED)
endif()

add_executable(shared program.c hand_over.c)
target_link_libraries(shared PRIVATE rcv::rcv ${CMAKE_DL_LIBS})

add_executable(static program.c hand_over.c)
target_link_libraries(static PRIVATE rcv::static ${CMAKE_DL_LIBS})

add_library(plugin MODULE hand_over.c)
target_link_libraries(plugin PRIVATE rcv::rcv)

add_executable(host host.c)
target_link_libraries(host PRIVATE ${CMAKE_DL_LIBS})
