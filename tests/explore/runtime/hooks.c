/* The calls that -fsanitize=thread puts into the explored code, in place of the sanitizer's own
 * runtime. An operation that is missing here, such as a fence, fails to link. */
#include "explore/runtime/hooks.h"

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*,bugprone-macro-parentheses): compilers' ABI

void __tsan_init(void) {}

void __tsan_func_entry(const void *pc)
{
    (void)pc;
}

void __tsan_read_range(const void *address, size_t size)
{
    memory_access(address, size, READ, CALLER);
}

void __tsan_write_range(const void *address, size_t size)
{
    memory_access(address, size, WRITE, CALLER);
}

#define PLAIN_HOOK(name, size, kind)                                                               \
    void __tsan_##name##size(const void *address)                                                  \
    {                                                                                              \
        memory_access(address, size, kind, CALLER);                                                \
    }

#define PLAIN_HOOKS(size)                                                                          \
    PLAIN_HOOK(read, size, READ)                                                                   \
    PLAIN_HOOK(write, size, WRITE)                                                                 \
    PLAIN_HOOK(unaligned_read, size, READ)                                                         \
    PLAIN_HOOK(unaligned_write, size, WRITE)

PLAIN_HOOKS(1)
PLAIN_HOOKS(2)
PLAIN_HOOKS(4)
PLAIN_HOOKS(8)
PLAIN_HOOKS(16)

#define OP (&(struct atomic_op){address, sizeof *address, order, CALLER})

#define UPDATE_HOOK(bits, type, name, how)                                                         \
    type __tsan_atomic##bits##_##name(volatile type *address, type operand, int order)             \
    {                                                                                              \
        return (type)atomics_update(OP, how, operand);                                             \
    }

#define EXCHANGE_HOOK(bits, type, name)                                                            \
    int __tsan_atomic##bits##_compare_exchange_##name(volatile type *address, type *expected,      \
                                                      type desired, int order, int failure)        \
    {                                                                                              \
        const type wanted = *expected;                                                             \
        *expected = (type)atomics_compare_exchange(OP, wanted, desired, failure);                  \
        return *expected == wanted;                                                                \
    }

#define ATOMIC_HOOKS(bits, type)                                                                   \
    type __tsan_atomic##bits##_load(volatile type *address, int order)                             \
    {                                                                                              \
        return (type)atomics_load(OP);                                                             \
    }                                                                                              \
    void __tsan_atomic##bits##_store(volatile type *address, type value, int order)                \
    {                                                                                              \
        atomics_store(OP, value);                                                                  \
    }                                                                                              \
    type __tsan_atomic##bits##_compare_exchange_val(volatile type *address, type expected,         \
                                                    type desired, int order, int failure)          \
    {                                                                                              \
        return (type)atomics_compare_exchange(OP, expected, desired, failure);                     \
    }                                                                                              \
    EXCHANGE_HOOK(bits, type, strong)                                                              \
    EXCHANGE_HOOK(bits, type, weak)                                                                \
    UPDATE_HOOK(bits, type, exchange, EXCHANGE)                                                    \
    UPDATE_HOOK(bits, type, fetch_add, ADD)                                                        \
    UPDATE_HOOK(bits, type, fetch_sub, SUB)                                                        \
    UPDATE_HOOK(bits, type, fetch_and, AND)                                                        \
    UPDATE_HOOK(bits, type, fetch_or, OR)                                                          \
    UPDATE_HOOK(bits, type, fetch_xor, XOR)

// NOLINTBEGIN(readability-non-const-parameter): written through struct atomic_op
ATOMIC_HOOKS(8, uint8_t)
ATOMIC_HOOKS(16, uint16_t)
ATOMIC_HOOKS(32, uint32_t)
ATOMIC_HOOKS(64, uint64_t)
// NOLINTEND(readability-non-const-parameter)

/* Compilers leave these three to the sanitizer. The linker's --wrap sends them here, and from
 * version 15 on clang calls them by the names that follow. */
void *__real_memmove(void *to, const void *from, size_t size);
void *__real_memset(void *to, int byte, size_t size);

void *__wrap_memmove(void *to, const void *from, size_t size)
{
    memory_access(from, size, READ, CALLER);
    memory_access(to, size, WRITE, CALLER);
    return __real_memmove(to, from, size);
}

void *__wrap_memset(void *to, int byte, size_t size)
{
    memory_access(to, size, WRITE, CALLER);
    return __real_memset(to, byte, size);
}

__attribute__((alias("__wrap_memmove"))) void *__wrap_memcpy(void *, const void *, size_t);
__attribute__((alias("__wrap_memmove"))) void *__tsan_memcpy(void *, const void *, size_t);
__attribute__((alias("__wrap_memmove"))) void *__tsan_memmove(void *, const void *, size_t);
__attribute__((alias("__wrap_memset"))) void *__tsan_memset(void *, int, size_t);

// NOLINTEND(bugprone-reserved-identifier,cert-dcl*,bugprone-macro-parentheses)
