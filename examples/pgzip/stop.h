/* Stopping early, for a signal or an error. One token ends every wait on a queue or a threshold,
 * and one descriptor ends every wait for input or output. */
#ifndef EXAMPLES_PGZIP_STOP_H
#define EXAMPLES_PGZIP_STOP_H

#include <rcv/common.h>

/* The options for every wait. */
extern const rcv_opts_t until_stopped;

/* Call it before starting other threads, so that they inherit its signal mask. */
void stop_init(void);

/* Hands signals back to the system. False if the run was stopped, or a signal is pending. */
bool stop_end_watch(void);

/* Prints the first reason to stop, if there was one, and returns the exit status. */
int stop_report(void);

/* Both are false if the run was stopped, and stop it on an error. `*got` is short only at the end
 * of the input. */
bool read_input(unsigned char *data, size_t size, size_t *got);
bool write_output(const unsigned char *data, size_t size);

#endif
