#include "dce/profile/places.h"

#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "dce/profile/fail.h"
#include "dce/profile/lines.h"
#include "dce/profile/names.h"

enum { DEEPEST_SCOPE = 256 }; /* a damaged file must not overflow the stack */

struct module {
    char *path;
    Dwfl *session;
    Dwfl_Module *file; /* NULL if it could not be read */
};

struct range {
    Dwarf_Addr start, end;
};

/* The search of one compilation unit for the functions that hold an address. */
struct search {
    Dwarf_Die unit;
    Dwarf_Addr address;
    struct range code; /* the part of the unit that holds it */
    const char *symbol;
    struct place *place; /* the innermost so far */
};

struct module *module_open(const char *path)
{
    static const Dwfl_Callbacks callbacks = {.find_debuginfo = dwfl_standard_find_debuginfo};
    /* libdw would ask these servers for missing files. The program has its own environment. */
    unsetenv("DEBUGINFOD_URLS");
    struct module *module = or_fail(calloc(1, sizeof *module));
    module->path = or_fail(strdup(path));
    module->session = or_fail(dwfl_begin(&callbacks));
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd >= 0) {
        module->file = dwfl_report_elf(module->session, path, path, fd, 0, true);
        if (!module->file)
            close(fd);
    }
    dwfl_report_end(module->session, NULL, NULL);
    return module;
}

void module_close(struct module *module)
{
    if (!module)
        return;
    dwfl_end(module->session);
    free(module->path);
    free(module);
}

static uint64_t address_of(Dwfl_Module *file, uint64_t offset)
{
    GElf_Addr bias;
    Elf *elf = dwfl_module_getelf(file, &bias);
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment); i++)
        if (segment.p_type == PT_LOAD && offset - segment.p_offset < segment.p_filesz)
            return offset - segment.p_offset + segment.p_vaddr;
    return offset;
}

static const char *symbol_at(Dwfl_Module *file, uint64_t address)
{
    GElf_Off offset;
    GElf_Sym symbol;
    const char *name = dwfl_module_addrinfo(file, address, &offset, &symbol, NULL, NULL, NULL);
    /* In a stripped file the nearest symbol may end too early. */
    return name && offset < symbol.st_size ? name : NULL;
}

static const char *text_of(Dwarf_Die *die, unsigned name)
{
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr_integrate(die, name, &attribute));
}

static bool number_of(Dwarf_Die *die, unsigned name, Dwarf_Word *number)
{
    Dwarf_Attribute attribute;
    return dwarf_formudata(dwarf_attr(die, name, &attribute), number) == 0;
}

static void set_function(struct place *place, Dwarf_Die *function, const char *symbol)
{
    const char *name = text_of(function, DW_AT_linkage_name);
    if (!name)
        name = name_is_mangled(symbol) ? symbol : text_of(function, DW_AT_name);
    if (name) {
        free(place->function);
        place->function = name_for_people(name);
    }
}

static void set_line(struct search *search, struct line line)
{
    Dwarf_Files *files;
    if (dwarf_getsrcfiles(&search->unit, &files, NULL) != 0)
        return;
    const char *file = dwarf_filesrc(files, line.file, NULL, NULL);
    if (!file)
        return;
    struct place *place = search->place;
    place->is_wrapper |= name_is_wrapper_file(file);
    if (line.number) {
        place->file = name_in_folder(text_of(&search->unit, DW_AT_comp_dir), file);
        place->line = line.number;
    }
}

/* The place so far is where `call` was made, and the new one lies inside the called function. */
static void enter_inlined(struct search *search, Dwarf_Die *call)
{
    struct line line;
    if (number_of(call, DW_AT_call_file, &line.file) &&
        number_of(call, DW_AT_call_line, &line.number))
        set_line(search, line);
    struct place *outer = search->place;
    search->place = or_fail(malloc(sizeof *outer));
    *search->place = (struct place){.module = outer->module,
                                    .address = outer->address,
                                    .is_wrapper = name_is_wrapper_file(outer->module),
                                    .inlined_into = outer};
    set_function(search->place, call, NULL);
}

/* The part of `die` that holds the address and lies within `bounds`. Its end is 0 if none does. */
static struct range range_with(Dwarf_Die *die, Dwarf_Addr address, struct range bounds)
{
    Dwarf_Addr base;
    struct range part;
    for (ptrdiff_t at = 0; (at = dwarf_ranges(die, at, &base, &part.start, &part.end)) > 0;)
        if (bounds.start <= part.start && part.start <= address && address < part.end &&
            part.end <= bounds.end)
            return part;
    return (struct range){0};
}

/* dwarf_getscopes gives up where -flto has put a function's description into another unit. Scopes
 * that do not hold the address are searched too, since a lambda's code lies outside its parent's.
 * In those only a whole function counts: gold gives real addresses to the parts of a dropped one.
 */
// NOLINTNEXTLINE(*recursion)
static bool descend(struct search *search, Dwarf_Die *parent, bool in_function, unsigned depth)
{
    Dwarf_Die die;
    if (depth == DEEPEST_SCOPE || dwarf_child(parent, &die) != 0)
        return false;
    do {
        const bool is_function = dwarf_tag(&die) == DW_TAG_subprogram;
        const bool holds =
            (is_function || in_function) && range_with(&die, search->address, search->code).end;
        if (holds && is_function)
            set_function(search->place, &die, search->symbol);
        else if (holds && dwarf_tag(&die) == DW_TAG_inlined_subroutine)
            enter_inlined(search, &die);
        if (descend(search, &die, is_function ? holds : in_function, depth + 1) || holds)
            return true;
    } while (dwarf_siblingof(&die, &die) == 0);
    return false;
}

/* Asks each unit, because clang writes no index of addresses. */
static void search_units(struct search *search, Dwarf *dwarf)
{
    static const struct range kept = {1, UINT64_MAX}; /* a linker moves what it drops to 0 */
    Dwarf_Die split;
    uint8_t type;
    for (Dwarf_CU *unit = NULL;
         dwarf_get_units(dwarf, unit, &unit, NULL, &type, &search->unit, NULL) == 0;) {
        search->code = range_with(&search->unit, search->address, kept);
        if (!search->code.end)
            continue;
        /* With -gsplit-dwarf the lines stay in this unit, and the functions are in another file. */
        const bool is_split =
            type == DW_UT_skeleton &&
            dwarf_cu_info(unit, NULL, NULL, NULL, &split, NULL, NULL, NULL) == 0 && split.addr;
        descend(search, is_split ? &split : &search->unit, false, 0);
        struct line line;
        if (line_at(&search->unit, search->address, &line))
            set_line(search, line);
        return;
    }
}

struct place *place_at(const struct module *module, uint64_t offset)
{
    struct place *place = or_fail(malloc(sizeof *place));
    *place = (struct place){.module = module->path,
                            .address = offset,
                            .is_wrapper = name_is_wrapper_file(module->path)};
    if (!module->file)
        return place;
    place->address = address_of(module->file, offset);
    struct search search = {.symbol = symbol_at(module->file, place->address), .place = place};
    if (search.symbol) {
        place->function = name_for_people(search.symbol);
        place->is_wrapper |= name_is_wrapper_symbol(search.symbol);
    }
    Dwarf_Addr bias;
    Dwarf *dwarf = dwfl_module_getdwarf(module->file, &bias);
    if (dwarf) {
        search.address = place->address - bias;
        search_units(&search, dwarf);
    }
    return search.place;
}

void place_free(struct place *place)
{
    while (place) {
        struct place *outer = place->inlined_into;
        free(place->function);
        free(place->file);
        free(place);
        place = outer;
    }
}
