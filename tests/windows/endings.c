/* A thread keeps its locks through every kind of hook that runs as it ends. */
#include <windows.h>

#include "harness/threads.h"

static rcv_t r, shared; /* only the thread's own storage knows that it reads `shared` */
static int runs;
static DWORD awaited; /* the thread that the TLS callbacks act on */
static int awaited_callback;

static void act(void *unused)
{
    (void)unused;
    set_errors(ERANGE);
    runs++;
}

static void unlock_and_go_on(void *unused)
{
    (void)unused;
    set_errors(EDOM);
    CHECK_EQ(rcv_read_unlock(&shared), 0);
    CHECK_EQ(rcv_lock(&r), EDEADLK);
    CHECK_EQ(rcv_unlock(&r), 0);
    CHECK_EQ(rcv_submit(&r, NULL, NULL, act, NULL), 0);
    CHECK_EQ(rcv_post(&r, NULL, NULL, act, NULL, 0), 0);
    CHECK(errors_are(EDOM));
}

static void call_back(int which, DWORD reason)
{
    if (reason == DLL_THREAD_DETACH && GetCurrentThreadId() == awaited && which == awaited_callback)
        unlock_and_go_on(NULL);
}

static void NTAPI call_first(void *module, DWORD reason, void *reserved)
{
    (void)module, (void)reserved;
    call_back(0, reason);
}

static void NTAPI call_last(void *module, DWORD reason, void *reserved)
{
    (void)module, (void)reserved;
    call_back(1, reason);
}

__attribute__((section(".CRT$XLB"), used)) static const PIMAGE_TLS_CALLBACK first = call_first;
__attribute__((section(".CRT$XLY"), used)) static const PIMAGE_TLS_CALLBACK last = call_last;

enum hook { FIRST_TLS_CALLBACK, LAST_TLS_CALLBACK, FIBER_LOCAL, PTHREAD_KEY };

/* The hook is made after the first call, so that it comes after any that the call has set up. */
static void *end_holding(void *arg)
{
    const enum hook hook = *(const enum hook *)arg;
    CHECK_EQ(rcv_lock(&r), 0);
    CHECK_EQ(rcv_read_lock(&shared), 0);
    if (hook == FIBER_LOCAL) {
        CHECK(FlsSetValue(FlsAlloc(unlock_and_go_on), &r));
    } else if (hook == PTHREAD_KEY) {
        pthread_key_t key;
        CHECK_EQ(pthread_key_create(&key, unlock_and_go_on), 0);
        CHECK_EQ(pthread_setspecific(key, &r), 0);
    } else {
        awaited_callback = (int)hook;
        awaited = GetCurrentThreadId();
    }
    return NULL;
}

static DWORD WINAPI end_natively(void *hook)
{
    end_holding(hook);
    return 0;
}

static void expect_unlocked(void)
{
    awaited = 0; /* the id may be issued again */
    CHECK_EQ(runs, 2);
    runs = 0;
    CHECK_EQ(rcv_trylock(&r), 0);
    CHECK_EQ(rcv_unlock(&r), 0);
}

SCENARIO(ending, pthread_unlocks_in_any_hook, BOTH_MODES)
{
    CHECK_EQ(rcv_init(&r, flags), 0);
    for (enum hook hook = FIRST_TLS_CALLBACK; hook <= PTHREAD_KEY; hook++) {
        join(spawn(end_holding, &hook));
        expect_unlocked();
    }
}

SCENARIO(ending, native_thread_unlocks_in_any_hook, BOTH_MODES)
{
    CHECK_EQ(rcv_init(&r, flags), 0);
    for (enum hook hook = FIRST_TLS_CALLBACK; hook <= PTHREAD_KEY; hook++) {
        HANDLE thread = CreateThread(NULL, 0, end_natively, &hook, 0, NULL);
        CHECK_EQ(WaitForSingleObject(thread, INFINITE), WAIT_OBJECT_0);
        CHECK(CloseHandle(thread));
        expect_unlocked();
    }
}
