#include "dce/profile/image.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Copies element `index` of the array at `offset`, if the file holds it. */
static bool fetch(const struct image *image, uint64_t offset, size_t index, void *to, size_t size)
{
    if (!image->bytes || offset > image->size || index >= (image->size - offset) / size)
        return false;
    memcpy(to, image->bytes + offset + index * size, size);
    return true;
}

static bool segment_at(const struct image *image, size_t index, Elf64_Phdr *segment)
{
    return index < image->header.e_phnum &&
           fetch(image, image->header.e_phoff, index, segment, sizeof *segment);
}

static bool section_at(const struct image *image, size_t index, Elf64_Shdr *section)
{
    return index < image->header.e_shnum &&
           fetch(image, image->header.e_shoff, index, section, sizeof *section);
}

bool image_open(struct image *image, const char *path)
{
    *image = (struct image){0};
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return false;
    struct stat file;
    void *bytes = MAP_FAILED;
    if (fstat(fd, &file) == 0)
        bytes = mmap(NULL, (size_t)file.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
    close(fd);
    if (bytes == MAP_FAILED)
        return false;

    *image = (struct image){.bytes = bytes, .size = (size_t)file.st_size};
    if (fetch(image, 0, 0, &image->header, sizeof image->header) &&
        memcmp(image->header.e_ident, ELFMAG, SELFMAG) == 0)
        return true;
    image_close(image);
    return false;
}

void image_close(struct image *image)
{
    if (image->bytes)
        munmap(image->bytes, image->size);
    *image = (struct image){0};
}

bool image_same_machine(const struct image *a, const struct image *b)
{
    return a->header.e_ident[EI_CLASS] == b->header.e_ident[EI_CLASS] &&
           a->header.e_machine == b->header.e_machine;
}

static const char *string_at(const struct image *image, uint64_t offset)
{
    if (offset >= image->size || !memchr(image->bytes + offset, '\0', image->size - offset))
        return NULL;
    return (const char *)image->bytes + offset;
}

const char *image_loader(const struct image *image)
{
    Elf64_Phdr segment;
    for (size_t i = 0; segment_at(image, i, &segment); i++)
        if (segment.p_type == PT_INTERP)
            return string_at(image, segment.p_offset);
    return NULL;
}

uint64_t image_address(const struct image *image, uint64_t offset)
{
    Elf64_Phdr segment;
    for (size_t i = 0; segment_at(image, i, &segment); i++)
        if (segment.p_type == PT_LOAD && offset - segment.p_offset < segment.p_filesz)
            return offset - segment.p_offset + segment.p_vaddr;
    return offset;
}

const char *image_symbol(const struct image *image, uint64_t address)
{
    Elf64_Shdr section, strings;
    for (size_t i = 0; section_at(image, i, &section); i++) {
        if ((section.sh_type != SHT_SYMTAB && section.sh_type != SHT_DYNSYM) ||
            !section_at(image, section.sh_link, &strings))
            continue;
        Elf64_Sym symbol;
        for (size_t j = 0; j < section.sh_size / sizeof symbol &&
                           fetch(image, section.sh_offset, j, &symbol, sizeof symbol);
             j++)
            if (ELF64_ST_TYPE(symbol.st_info) == STT_FUNC &&
                address - symbol.st_value < symbol.st_size)
                return string_at(image, strings.sh_offset + symbol.st_name);
    }
    return NULL;
}
