#ifndef RCV_TESTS_CXX_ALLOCATIONS_H
#define RCV_TESTS_CXX_ALLOCATIONS_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* How often this thread has called malloc or a sibling, operator new included. It stays 0 where
 * they cannot be counted. */
size_t allocations(void);

#ifdef __cplusplus
}
#endif

#endif
