/* A C program that uses rcv, and then loads the C++ library in strings.cpp. Loaded that late,
 * libstdc++ comes behind whatever rcv's link line brought in. */
#include <dlfcn.h>
#include <stddef.h>

#include "hand_over.h"

int main(int argc, char **argv)
{
    void *library = argc == 2 ? dlopen(argv[1], RTLD_NOW) : NULL;
    size_t (*join_words)(size_t) = NULL;
    if (library)
        *(void **)&join_words = dlsym(library, "join_words");
    return join_words && hand_over() && join_words(1000) == 40000 ? 0 : 1;
}
