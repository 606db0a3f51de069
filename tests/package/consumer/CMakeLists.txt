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

# Ubuntu's default, which drops a library that the program does not call.
add_link_options(LINKER:--as-needed)

function(add_program name)
  add_executable(${name} program.c hand_over.c)
  target_link_libraries(${name} PRIVATE ${ARGN} ${CMAKE_DL_LIBS})
  install(TARGETS ${name})
endfunction()

add_program(shared rcv::rcv)
add_program(static rcv::static)
add_program(fully_static rcv::static -static)
add_program(shared_jemalloc rcv::rcv rcv::jemalloc)
add_program(static_jemalloc rcv::jemalloc rcv::static)
add_program(fully_static_jemalloc rcv::static rcv::jemalloc -static)

# rcv::jemalloc must do nothing here, or the plugin could not be loaded.
add_library(plugin MODULE hand_over.c)
target_link_libraries(plugin PRIVATE rcv::rcv rcv::jemalloc)

add_library(embedding MODULE hand_over.c thread_locals.c)
target_link_libraries(embedding PRIVATE rcv::static)

add_executable(host host.c)
target_link_libraries(host PRIVATE ${CMAKE_DL_LIBS})
install(TARGETS host plugin LIBRARY DESTINATION lib)
