/* Not part of the interface: tells Valgrind's Memcheck that some bytes may be compared.
 *
 * Valgrind's own header may be missing, and its macros would clash with a program's copy. A request
 * is a fixed series of instructions that does nothing on a real processor. */
#ifndef RCV_DETAIL_MEMCHECK_HPP
#define RCV_DETAIL_MEMCHECK_HPP

#include <cstddef>
#include <cstdint>

namespace rcv::detail
{

inline void mark_defined(const void *bytes, std::size_t size)
{
    constexpr std::uintptr_t make_mem_defined = 0x4d430002;
    [[maybe_unused]] const std::uintptr_t request[6] = {
        make_mem_defined, reinterpret_cast<std::uintptr_t>(bytes), size};
#if defined(__GNUC__) && defined(__x86_64__) && defined(__LP64__)
    /* As bytes, for either syntax: rol rdi by 3, 13, 61 and 51, and xchg rbx with itself. */
    __asm__ volatile(".byte 0x48,0xc1,0xc7,3, 0x48,0xc1,0xc7,13, 0x48,0xc1,0xc7,61,"
                     "0x48,0xc1,0xc7,51, 0x48,0x87,0xdb"
                     :
                     : "a"(request)
                     : "rdx", "cc", "memory");
#elif defined(__GNUC__) && defined(__aarch64__) && defined(__LP64__)
    __asm__ volatile("mov x4, %0\n ror x12, x12, 3\n ror x12, x12, 13\n ror x12, x12, 51\n"
                     "ror x12, x12, 61\n orr x10, x10, x10"
                     :
                     : "r"(request)
                     : "x3", "x4", "memory");
#endif
}

} // namespace rcv::detail

#endif
