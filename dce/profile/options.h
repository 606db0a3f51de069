/* The command line. rcv-profile.1 describes it. */
#ifndef RCV_DCE_PROFILE_OPTIONS_H
#define RCV_DCE_PROFILE_OPTIONS_H

#include <stdbool.h>

struct options {
    const char *output;
    bool json, preload, wait;
    int depth, pid, seconds; /* each is 0 if it was not given */
    char **command;
};

/* Ends the tool after --help, --version or bad usage. */
struct options options_parse(int argc, char **argv);

#endif
