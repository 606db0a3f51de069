# Toolchain file: Debian's cross compiler for 32-bit x86. An x86 kernel runs the tests itself,
# through the cross library's loader, and any other machine uses qemu-user.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR i686)
set(CMAKE_C_COMPILER i686-linux-gnu-gcc)
set(CMAKE_C_FLAGS_INIT -Wno-psabi) # a note on private structs, for every file

set(i686_root /usr/i686-linux-gnu)
execute_process(COMMAND ${i686_root}/lib/ld-linux.so.2 --version
                RESULT_VARIABLE i686_loader_status OUTPUT_QUIET ERROR_QUIET)
set(CMAKE_CROSSCOMPILING_EMULATOR ${i686_root}/lib/ld-linux.so.2 --library-path ${i686_root}/lib)
if(NOT i686_loader_status EQUAL 0)
  list(PREPEND CMAKE_CROSSCOMPILING_EMULATOR qemu-i386)
endif()
