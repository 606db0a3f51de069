/* The two forms of the report. rcv-profile.1 describes them. */
#ifndef RCV_DCE_PROFILE_REPORT_H
#define RCV_DCE_PROFILE_REPORT_H

#include <stdio.h>

#include "dce/profile/run.h"
#include "dce/profile/sites.h"

void report_table(FILE *out, const struct sites *sites, const struct run *run);
void report_json(FILE *out, const struct sites *sites, const struct run *run);

#endif
