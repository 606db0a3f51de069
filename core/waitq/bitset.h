/* A set of small numbers that finds its next member quickly, however long the gap: a summary has
 * one bit for each word of the set that is not zero.
 *
 * Three such sets interleave their words, so that one cache line has a number's bit in each. */
#ifndef RCV_CORE_BITSET_H
#define RCV_CORE_BITSET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RCV_BITSET_END SIZE_MAX

enum { RCV_BITSETS = 3 };

struct rcv_bitset {
    uint64_t *words; /* the summary, then the set; the owner zeroes them */
    size_t summary_words;
};

static inline size_t rcv_bitset_summary_words(size_t limit)
{
    return limit / 64 / 64 + 1;
}

/* Of all the sets together, for numbers up to and including `limit`. */
static inline size_t rcv_bitset_words(size_t limit)
{
    return RCV_BITSETS * (rcv_bitset_summary_words(limit) + limit / 64 + 1);
}

static inline uint64_t *rcv_bitset_summary(const struct rcv_bitset *set, size_t at)
{
    return &set->words[RCV_BITSETS * at];
}

static inline uint64_t *rcv_bitset_word_of(const struct rcv_bitset *set, size_t number)
{
    return &set->words[RCV_BITSETS * (set->summary_words + number / 64)];
}

static inline bool rcv_bitset_has(const struct rcv_bitset *set, size_t number)
{
    return *rcv_bitset_word_of(set, number) >> number % 64 & 1;
}

static inline void rcv_bitset_flip(const struct rcv_bitset *set, size_t number)
{
    const uint64_t bit = UINT64_C(1) << number % 64;
    uint64_t *word = rcv_bitset_word_of(set, number);
    *word ^= bit;
    if (*word == 0 || *word == bit) {
        const uint64_t mark = UINT64_C(1) << number / 64 % 64;
        uint64_t *summary = rcv_bitset_summary(set, number / 64 / 64);
        *summary = *word ? *summary | mark : *summary & ~mark;
    }
}

/* The members from `from` to the end of its word, as bits of that word. */
static inline uint64_t rcv_bitset_word(const struct rcv_bitset *set, size_t from)
{
    return *rcv_bitset_word_of(set, from) & UINT64_MAX << from % 64;
}

/* The least member that is at least `from`, or RCV_BITSET_END. */
static inline size_t rcv_bitset_next(const struct rcv_bitset *set, size_t from)
{
    size_t word = from / 64;
    uint64_t bits = rcv_bitset_word(set, from);
    if (!bits) {
        size_t at = word / 64;
        uint64_t marks = *rcv_bitset_summary(set, at) & (UINT64_MAX - 1) << word % 64;
        while (!marks) {
            if (++at == set->summary_words)
                return RCV_BITSET_END;
            marks = *rcv_bitset_summary(set, at);
        }
        word = at * 64 + (size_t)__builtin_ctzll(marks);
        bits = rcv_bitset_word(set, word * 64);
    }
    return word * 64 + (size_t)__builtin_ctzll(bits);
}

#endif
