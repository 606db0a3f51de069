/* The little that rcv-profile reads from an ELF file. The file may be damaged. */
#ifndef RCV_DCE_PROFILE_IMAGE_H
#define RCV_DCE_PROFILE_IMAGE_H

#include <elf.h>
#include <stdbool.h>
#include <stddef.h>

struct image {
    unsigned char *bytes;
    size_t size;
    Elf64_Ehdr header;
};

/* False for a file that is unreadable or not ELF, which then acts as an empty image. */
bool image_open(struct image *image, const char *path);
void image_close(struct image *image);

bool image_same_machine(const struct image *a, const struct image *b);

/* The path of the dynamic loader, or NULL for a static program. */
const char *image_loader(const struct image *image);

/* The link-time address of a file offset, or the offset itself if no segment holds it. */
uint64_t image_address(const struct image *image, uint64_t offset);

/* The symbol of the function that spans `address`, or NULL. */
const char *image_symbol(const struct image *image, uint64_t address);

#endif
