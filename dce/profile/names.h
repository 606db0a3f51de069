/* What the name of a symbol or a file tells, and how to show it. */
#ifndef RCV_DCE_PROFILE_NAMES_H
#define RCV_DCE_PROFILE_NAMES_H

#include <stdbool.h>

/* A wrapper is code of the C++ library or of <rcv/pthread.h> that waits or locks for its caller. */
bool name_is_wrapper_file(const char *path);
bool name_is_wrapper_symbol(const char *symbol);

/* Whether it is a C++ symbol. NULL is not. */
bool name_is_mangled(const char *symbol);

/* The caller frees these. `folder` applies to a relative `path`, and may be NULL. */
char *name_for_people(const char *symbol);
char *name_in_folder(const char *folder, const char *path);

#endif
