/* What the dynamic loader knows about the program's files. Asking takes a lock of the loader's,
 * which a forked child may never get, so callers ask when the library is loaded. */
#ifndef RCV_CORE_LOADER_H
#define RCV_CORE_LOADER_H

#include <stdbool.h>
#include <stdint.h>

/* True if `function` is known to lie in another file than `other`. */
bool rcv_loader_lies_apart(uintptr_t function, uintptr_t other);

/* True if this copy of the library is known to lie outside the main program. */
bool rcv_loader_is_in_library(void);

#endif
