# The schedule explorer: see docs/internals/explorer.md. It stands in for the sanitizer's runtime,
# and relies on glibc's mutex layout and on frame records as x86-64 and AArch64 lay them out.
include(CheckSymbolExists)
check_symbol_exists(__GLIBC__ features.h RCV_HAS_GLIBC)
if(RCV_SANITIZE OR NOT RCV_HAS_GLIBC OR NOT CMAKE_SIZEOF_VOID_P EQUAL 8
   OR NOT CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|aarch64)$")
  return()
endif()

# Fortified calls would go round the wrappers, and forbid a jump to another stack.
set(common_options -O2 -g -U_FORTIFY_SOURCE -fno-omit-frame-pointer -fno-lto)
set(instrumented_options ${common_options} -fsanitize=thread -fno-builtin
    -fno-optimize-sibling-calls)
set(link_options -no-pie)
foreach(name calloc free posix_memalign memcpy memmove memset
        pthread_mutex_lock pthread_mutex_trylock pthread_mutex_unlock)
  list(APPEND link_options -Wl,--wrap=${name})
endforeach()

add_library(rcv_explored OBJECT ${RCV_CORE_SOURCES} ${RCV_DCE_SOURCES} ${RCV_RCV_SOURCES})
rcv_compile_as_library(rcv_explored)
target_compile_options(rcv_explored PRIVATE ${instrumented_options}
                       -include ${CMAKE_CURRENT_SOURCE_DIR}/tuning.h)
target_compile_definitions(rcv_explored PRIVATE RCV_EXPLORED)
# Tools that read the compilation database should see these sources once, as they ship.
set_target_properties(rcv_explored PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

file(GLOB model_sources CONFIGURE_DEPENDS models/*.c)
add_library(rcv_explore_models OBJECT ${model_sources})
target_compile_options(rcv_explore_models PRIVATE ${instrumented_options})

add_library(rcv_explore_runtime OBJECT
    runtime/atomics.c runtime/fiber.c runtime/heap.c runtime/hooks.c runtime/main.c
    runtime/memory.c runtime/mutex.c runtime/sched.c runtime/seam.c runtime/search.c
    runtime/trace.c)
target_compile_options(rcv_explore_runtime PRIVATE ${common_options})

foreach(target rcv_explore_models rcv_explore_runtime)
  set_target_properties(${target} PROPERTIES C_STANDARD 11)
  target_include_directories(${target} PRIVATE .. ${PROJECT_SOURCE_DIR} ${RCV_INCLUDE_DIRS})
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE RCV_EXPLORED)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -fexceptions)
endforeach()

add_executable(rcv-explore)
target_link_libraries(rcv-explore PRIVATE
    rcv_explored rcv_explore_models rcv_explore_runtime Threads::Threads)
target_link_options(rcv-explore PRIVATE ${link_options})

add_test(NAME explore COMMAND rcv-explore)
# The cost makes ctest start it first, since it is the longest.
set_tests_properties(explore PROPERTIES LABELS explore TIMEOUT 600 COST 100)

# All the planted bugs take minutes. This fails if any no longer applies, or one of these survives.
add_test(NAME explore.planted_bugs
         COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/mutants.py ${PROJECT_BINARY_DIR}
                 "rcv_parker_woken" "a futile waiter drops its signal"
                 "a node is read after its wake" "a timeout takes no last look"
                 "a later signal waits behind a slow chosen thread"
                 "signals overtake a chosen waiter for ever"
                 "an unlock gives up the lock without the backlog's guard"
                 "a slow thread holds up the line" "merged rings forget a seat")
set_tests_properties(explore.planted_bugs PROPERTIES LABELS explore)

# What mutants.py needs to build the program again with one file changed.
file(GENERATE OUTPUT recipe.txt CONTENT "\
root=${PROJECT_SOURCE_DIR}
program=$<TARGET_FILE:rcv-explore>
compiler=${CMAKE_C_COMPILER}
options=$<TARGET_PROPERTY:rcv_explored,COMPILE_OPTIONS>
definitions=$<TARGET_PROPERTY:rcv_explored,COMPILE_DEFINITIONS>
includes=$<TARGET_PROPERTY:rcv_explored,INCLUDE_DIRECTORIES>
sources=$<TARGET_PROPERTY:rcv_explored,SOURCES>
library=$<TARGET_OBJECTS:rcv_explored>
objects=$<TARGET_OBJECTS:rcv_explore_models>;$<TARGET_OBJECTS:rcv_explore_runtime>
link=${link_options};-pthread
")
