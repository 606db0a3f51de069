// Lets a C++ queue be written once for both sizes of item.
#ifndef RCV_BENCH_PEERS_ITEM_HPP
#define RCV_BENCH_PEERS_ITEM_HPP

#include "impl/interface.h"

inline void pack_item(uint64_t *narrow, uint64_t item)
{
    *narrow = item;
}

inline uint64_t unpack_item(const uint64_t *narrow)
{
    return *narrow;
}

#endif
