/* A plugin's own thread-local storage, far more than glibc keeps in reserve for dlopen. */
_Thread_local char scratch[1 << 16];
