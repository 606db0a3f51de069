/* The exit hook hangs on a TLS callback, which the loader calls on each thread that ends. A
 * fiber-local slot would not do: its callback runs when a fiber is deleted, on whichever thread
 * deletes it. */
#include "core/os/threads.h"

#include <windows.h>

#include "core/os/locals.h"

struct ending {
    struct rcv_exit_hook *hook;
    bool is_past; /* the callback has run, and others may follow it */
};

RCV_DEFINE_LOCAL(struct ending, rcv_ending);
#define rcv_ending RCV_LOCAL(rcv_ending)

static void NTAPI run_hook(void *module, DWORD reason, void *reserved)
{
    (void)module, (void)reserved;
    if (reason != DLL_THREAD_DETACH)
        return;
    rcv_ending.is_past = true;
    if (rcv_ending.hook)
        rcv_ending.hook->run(rcv_ending.hook);
}

/* The linker sorts the sections .CRT$XLA to .CRT$XLZ into the module's list of callbacks. */
__attribute__((section(".CRT$XLR"), used)) static const PIMAGE_TLS_CALLBACK callback = run_hook;

bool rcv_sys_call_at_thread_exit(struct rcv_exit_hook *hook)
{
    rcv_ending.hook = hook;
    return !rcv_ending.is_past;
}
