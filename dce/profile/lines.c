#include "dce/profile/lines.h"

#include <dwarf.h>
#include <gelf.h>
#include <string.h>

/* The file may be damaged, so what lies past the end reads as zeros. */
struct bytes {
    const uint8_t *at;
    size_t left;
};

struct program {
    struct bytes code;
    struct bytes operand_counts; /* of each standard opcode, from 1 on */
    uint64_t address_step, line_range, first_special;
    int8_t line_base;
};

struct row {
    uint64_t address;
    struct line line;
    bool ends_sequence;
};

static struct bytes take(struct bytes *from, uint64_t size)
{
    const struct bytes part = {from->at, size < from->left ? size : from->left};
    if (part.left)
        *from = (struct bytes){from->at + part.left, from->left - part.left};
    return part;
}

/* In this machine's byte order, since it has run the program. */
static uint64_t take_number(struct bytes *from, uint64_t size)
{
    const struct bytes part = take(from, size < 8 ? size : 8);
    uint64_t number = 0;
    const size_t skipped = BYTE_ORDER == BIG_ENDIAN ? sizeof number - part.left : 0;
    if (part.left)
        memcpy((char *)&number + skipped, part.at, part.left);
    return number;
}

static uint64_t take_leb128(struct bytes *from, bool is_signed)
{
    uint64_t number = 0, weight = 1, byte;
    do {
        byte = take_number(from, 1);
        number += (byte & 0x7f) * weight;
        weight <<= 7;
    } while (byte & 0x80);
    return is_signed && byte & 0x40 ? number - weight : number;
}

/* libdw has decompressed it in place. */
static struct bytes line_section(Elf *elf)
{
    size_t names;
    if (elf_getshdrstrndx(elf, &names) != 0)
        return (struct bytes){0};
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; gelf_getshdr(section = elf_nextscn(elf, section), &header);) {
        const char *name = elf_strptr(elf, names, header.sh_name);
        if (!name || (strcmp(name, ".debug_line") != 0 && strcmp(name, ".zdebug_line") != 0))
            continue;
        const Elf_Data *data = elf_getdata(section, NULL);
        if (data && data->d_buf)
            return (struct bytes){data->d_buf, data->d_size};
    }
    return (struct bytes){0};
}

static bool read_header(struct program *program, Dwarf_Die *unit)
{
    Dwarf_Attribute attribute;
    Dwarf_Word offset;
    if (dwarf_formudata(dwarf_attr(unit, DW_AT_stmt_list, &attribute), &offset) != 0)
        return false;
    struct bytes section = line_section(dwarf_getelf(dwarf_cu_getdwarf(unit->cu)));
    take(&section, offset);
    const uint64_t length = take_number(&section, 4);
    const bool is_64_bit = length == DWARF3_LENGTH_64_BIT;
    program->code = take(&section, is_64_bit ? take_number(&section, 8) : length);
    const uint64_t version = take_number(&program->code, 2);
    take(&program->code, version >= 5 ? 2 : 0); /* the sizes of an address and of a segment */

    struct bytes header = take(&program->code, take_number(&program->code, is_64_bit ? 8 : 4));
    program->address_step = take_number(&header, 1);
    take(&header, version >= 4 ? 2 : 1); /* operations in an instruction, and default_is_stmt */
    program->line_base = (int8_t)take_number(&header, 1);
    program->line_range = take_number(&header, 1);
    program->first_special = take_number(&header, 1);
    program->operand_counts = header;
    return program->line_range != 0;
}

static uint64_t special_advance(const struct program *program, uint64_t opcode)
{
    return (opcode - program->first_special) / program->line_range * program->address_step;
}

static bool step_extended(struct bytes *code, struct row *row)
{
    struct bytes operation = take(code, take_leb128(code, false));
    const uint64_t opcode = take_number(&operation, 1);
    if (opcode == DW_LNE_set_address)
        row->address = take_number(&operation, operation.left);
    row->ends_sequence = opcode == DW_LNE_end_sequence;
    return row->ends_sequence;
}

static void skip_operands(struct program *program, uint64_t opcode)
{
    struct bytes counts = program->operand_counts;
    take(&counts, opcode - 1);
    for (uint64_t count = take_number(&counts, 1); count; count--)
        take_leb128(&program->code, false);
}

/* Runs one instruction. True if that completes a row. */
static bool step(struct program *program, struct row *row)
{
    struct bytes *code = &program->code;
    const uint64_t opcode = take_number(code, 1);
    if (opcode >= program->first_special) {
        row->address += special_advance(program, opcode);
        row->line.number +=
            (uint64_t)program->line_base + (opcode - program->first_special) % program->line_range;
        return true;
    }
    switch (opcode) {
    case 0:
        return step_extended(code, row);
    case DW_LNS_advance_pc:
        row->address += take_leb128(code, false) * program->address_step;
        break;
    case DW_LNS_const_add_pc:
        row->address += special_advance(program, UINT8_MAX);
        break;
    case DW_LNS_fixed_advance_pc:
        row->address += take_number(code, 2);
        break;
    case DW_LNS_advance_line:
        row->line.number += take_leb128(code, true);
        break;
    case DW_LNS_set_file:
        row->line.file = take_leb128(code, false);
        break;
    default:
        skip_operands(program, opcode);
    }
    return opcode == DW_LNS_copy;
}

/* A sequence holds the rows of one stretch of code. Each row lasts until the next. */
static bool search_sequence(struct program *program, uint64_t address, struct line *line)
{
    uint64_t start = UINT64_MAX;
    struct row row = {.line = {.file = 1, .number = 1}};
    while (program->code.left && !row.ends_sequence) {
        if (step(program, &row) && row.address <= address) {
            start = row.address < start ? row.address : start;
            *line = row.line;
        }
    }
    return start != 0 && start <= address && address < row.address;
}

bool line_at(Dwarf_Die *unit, uint64_t address, struct line *line)
{
    struct program program;
    if (!read_header(&program, unit))
        return false;
    while (program.code.left)
        if (search_sequence(&program, address, line))
            return true;
    return false;
}
