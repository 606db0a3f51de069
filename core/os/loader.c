#include "core/os/loader.h"

#ifdef __ELF__
#include <link.h>
#include <stddef.h>

static bool holds(const struct dl_phdr_info *file, uintptr_t address)
{
    for (size_t i = 0; i < file->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &file->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD &&
            address - file->dlpi_addr - segment->p_vaddr < segment->p_memsz)
            return true;
    }
    return false;
}

/* A program at a fixed address may hold only a stub for the function, which tells nothing. */
static int holds_only_first(struct dl_phdr_info *file, size_t size, void *arg)
{
    const uintptr_t *pair = arg;
    (void)size;
    return file->dlpi_addr != 0 && holds(file, pair[0]) && !holds(file, pair[1]);
}

bool rcv_loader_lies_apart(uintptr_t function, uintptr_t other)
{
    return dl_iterate_phdr(holds_only_first, (uintptr_t[]){function, other});
}

/* The main program comes first. */
static int is_elsewhere(struct dl_phdr_info *file, size_t size, void *unused)
{
    (void)size, (void)unused;
    return holds(file, (uintptr_t)is_elsewhere) ? -1 : 1;
}

bool rcv_loader_is_in_library(void)
{
    return dl_iterate_phdr(is_elsewhere, NULL) > 0;
}
#else
bool rcv_loader_is_in_library(void)
{
    return false;
}

bool rcv_loader_lies_apart(uintptr_t function, uintptr_t other)
{
    (void)function, (void)other;
    return false;
}
#endif
