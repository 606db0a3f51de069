/* Each fiber borrows the storage of a real thread that only sleeps. Copying the variables at each
 * switch would give them all one address, and the paper's mock-up links its own into a list. */
#include "simulate/machine/locals.h"

#include <asm/hwcap2.h>
#include <asm/prctl.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "explore/runtime/fiber.h"
#include "support.h"

// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl*): the name that the linker's --wrap gives
int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

static bool has_instruction;

static void *lend(void *unused)
{
    for (;;)
        syscall(SYS_pause);
    return unused;
}

uintptr_t locals_create(unsigned fiber)
{
    /* glibc puts the storage on the thread's stack, so it has the same address in every run. */
    static alignas(4096) unsigned char stacks[MAX_THREADS][65536];
    has_instruction = getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE;
    pthread_attr_t attributes;
    pthread_t lender;
    must(pthread_attr_init(&attributes), "pthread_attr_init");
    must(pthread_attr_setstack(&attributes, stacks[fiber], sizeof *stacks), "cannot set a stack");
    must(__real_pthread_create(&lender, &attributes, lend, NULL), "cannot start a thread");
    pthread_attr_destroy(&attributes);
    return lender; /* on x86-64, glibc's handle is the thread pointer */
}

void locals_use(uintptr_t thread_pointer)
{
    if (has_instruction)
        __asm__ volatile("wrfsbase %0" : : "r"(thread_pointer) : "memory");
    else
        syscall(SYS_arch_prctl, ARCH_SET_FS, thread_pointer);
}
