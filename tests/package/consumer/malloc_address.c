/* In a program at a fixed address, this makes a stub of the program's the address of malloc. */
#include <stdlib.h>

void *(*address_of_malloc(void))(size_t)
{
    return malloc;
}
