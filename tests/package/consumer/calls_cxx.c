/* A C program that uses rcv and then the C++ library in strings.cpp. */
#include <stddef.h>

#include "hand_over.h"

size_t join_words(size_t count);

int main(void)
{
    return hand_over() && join_words(1000) == 40000 ? 0 : 1;
}
