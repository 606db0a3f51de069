/* What tests need from the system beyond pthreads. system_posix.c and system_windows.c have it. */
#ifndef RCV_TESTS_SYSTEM_H
#define RCV_TESTS_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>

/* An empty file that goes when it is closed. */
int scratch_file(void);

/* A zeroed page. To touch it after the second call ends the process. */
void *map_page(void);
void unmap_page(void *page);

/* The first gives errno a value, and on Windows GetLastError too. The second tests for it. */
void set_errors(int value);
bool errors_are(int value);

size_t smallest_stack(void);

/* Each of these needs its feature. */
bool polls_readable(int fd); /* QUEUE_FD */
long resident_bytes(void);   /* RESIDENT_SIZE */
long system_thread_id(void); /* THREAD_IDS */

/* Loads a shared library for good. `function` points to a function pointer. */
void load_function(const char *library, const char *name, void *function);

/* Gives the result of `run(number)`, in a process of its own. Where there is no fork, the program
 * is started again, and its main has to call serve_parent first. */
int run_apart(int (*run)(size_t number), size_t number);
void serve_parent(int (*run)(size_t number), int argc, char **argv);

#endif
