/* What has to be settled before the program starts. Each call ends the tool if it fails. */
#ifndef RCV_DCE_PROFILE_LAUNCH_H
#define RCV_DCE_PROFILE_LAUNCH_H

#include <stdbool.h>

#include "dce/profile/table.h"

struct launch {
    char *path;         /* the program's file */
    char *preload;      /* its LD_PRELOAD */
    char *asan_options; /* its ASAN_OPTIONS */
    char *table_path;   /* its PROFILE_TABLE_VARIABLE */
    struct profile_table *table;
};

void launch_prepare(struct launch *launch, const char *program, bool with_dce);
void launch_free(struct launch *launch);

/* In the child. Returns only if it fails, with errno set. */
void launch_exec(const struct launch *launch, char *const arguments[]);

#endif
