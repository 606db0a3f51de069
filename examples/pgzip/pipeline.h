#ifndef EXAMPLES_PGZIP_PIPELINE_H
#define EXAMPLES_PGZIP_PIPELINE_H

#include <stdint.h>

enum { MAX_COMPRESSORS = 256 };

/* Of the input. Both count modulo 2 to the 32nd, as gzip's trailer does. */
struct totals {
    uint32_t crc, size;
};

/* Turns standard input into deflate blocks on standard output, none of them marked as the last.
 * Returns at the end of the input, or once the run is stopped. */
struct totals pipeline_run(int compressors, unsigned mode);

#endif
