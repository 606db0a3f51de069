/* Thread-local variables. They start zeroed, and last until the thread's last exit hook is over.
 *
 *     RCV_DECLARE_LOCAL(int, rcv_depth);      in a header
 *     #define rcv_depth RCV_LOCAL(rcv_depth)
 *     RCV_DEFINE_LOCAL(int, rcv_depth);       in one source file
 */
#ifndef RCV_CORE_LOCALS_H
#define RCV_CORE_LOCALS_H

#include "core/os/sys.h"

#ifdef __APPLE__

#include "core/os/kept_locals.h"

#elif !defined(_WIN32)

#define RCV_DECLARE_LOCAL(type, name) extern _Thread_local type name RCV_TLS_MODEL
#define RCV_DEFINE_LOCAL(type, name) _Thread_local type name RCV_TLS_MODEL
#define RCV_LOCAL(name) name

#elif defined(__x86_64__)

/* gcc emulates _Thread_local here. That costs a call, and its storage is freed while exit hooks
 * still run. So these use the loader's own, as Microsoft's compiler does: each thread gets a copy
 * of the .tls section, and has a table of its copies with one entry for each module. */
#define RCV_DECLARE_LOCAL(type, name) extern type name##_image
#define RCV_DEFINE_LOCAL(type, name) __attribute__((section(".tls$"), used)) type name##_image
#define RCV_LOCAL(name)                                                                            \
    (*__extension__({                                                                              \
        __typeof__(name##_image) *rcv_local;                                                       \
        __asm__("leaq " #name "_image@secrel32(%1), %0" : "=r"(rcv_local) : "r"(rcv_tls_copy()));  \
        rcv_local;                                                                                 \
    }))

RCV_INLINE void *rcv_tls_copy(void)
{
    void *copy;
    uint64_t module;
    __asm__("movl _tls_index(%%rip), %k1\n\t"
            "movq %%gs:0x58, %0\n\t"
            "movq (%0,%1,8), %0"
            : "=r"(copy), "=r"(module));
    return copy;
}

#else
#error "On Windows, rcv supports only x86-64."
#endif

#endif
