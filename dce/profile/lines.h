/* From an address to its line, by running a compilation unit's line program (DWARF 5, section 6.2).
 *
 * A linker that drops a function keeps its rows, and moves them to address 0. In a program that is
 * position-independent they then overlap real code. libdw sorts all rows into one table, in which
 * the two can no longer be told apart. */
#ifndef RCV_DCE_PROFILE_LINES_H
#define RCV_DCE_PROFILE_LINES_H

#include <elfutils/libdw.h>
#include <stdbool.h>

struct line {
    uint64_t file;   /* an index for dwarf_filesrc */
    uint64_t number; /* 0 for code that belongs to no line */
};

/* False if the unit has no row for the address. */
bool line_at(Dwarf_Die *unit, uint64_t address, struct line *line);

#endif
