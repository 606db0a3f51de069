/* Out of line, so that every implementation pays the same for them and copies the whole item. */
#include "impl/interface.h"

void pack_item(struct wide_item *wide, uint64_t item)
{
    for (size_t i = 0; i < LENGTH(wide->words); i++)
        wide->words[i] = item;
}

uint64_t unpack_item(const struct wide_item *wide)
{
    uint64_t differences = 0;
    for (size_t i = 0; i < LENGTH(wide->words); i++)
        differences |= wide->words[i] ^ wide->words[0];
    if (differences)
        fail(EXIT_FAILURE, "an item arrived torn");
    return wide->words[0];
}
