# The preload library and the profiler.
