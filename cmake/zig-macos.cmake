# For zig.cmake. CMake asks the Mac that it runs on whether there are run paths, and without one
# assumes that there are none.
set(CMAKE_SHARED_LIBRARY_RUNTIME_C_FLAG -Wl,-rpath,)
