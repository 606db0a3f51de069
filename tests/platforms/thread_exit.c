/* Calls from a thread's key destructors, after the system has wiped its _Thread_local variables. */
#include <link.h>
#include <stdlib.h>
#include <string.h>

#include "core/os/kept_locals.h"
#include "core/park/numbers.h"
#include "harness/threads.h"

/* As on macOS, the key is older than the library's and the program's. */
static pthread_key_t system_key;

/* The main program comes first, and the library is part of it. */
static int wipe_file(struct dl_phdr_info *file, size_t size, void *unused)
{
    (void)size, (void)unused;
    for (size_t i = 0; i < file->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &file->dlpi_phdr[i];
        if (segment->p_type != PT_TLS)
            continue;
        // NOLINTNEXTLINE(performance-no-int-to-ptr)
        const void *image = (const void *)(file->dlpi_addr + segment->p_vaddr);
        memset(file->dlpi_tls_data, 0, segment->p_memsz);
        memcpy(file->dlpi_tls_data, image, segment->p_filesz);
    }
    return 1;
}

static void wipe_in_each_round(void *arg)
{
    dl_iterate_phdr(wipe_file, NULL);
    CHECK_EQ(pthread_setspecific(system_key, arg), 0);
}

__attribute__((constructor(101))) static void make_system_key(void)
{
    CHECK_EQ(pthread_key_create(&system_key, wipe_in_each_round), 0);
}

static atomic_bool lacks_memory;
static void *_Atomic unfreed; /* the latest block of locals */

__typeof__(calloc) __real_calloc, __wrap_calloc;
__typeof__(free) __real_free, __wrap_free;

void *__wrap_calloc(size_t count, size_t size)
{
    if (count * size != sizeof(struct rcv_locals))
        return __real_calloc(count, size);
    errno = ENOMEM;
    void *block = lacks_memory ? NULL : __real_calloc(count, size);
    unfreed = block;
    return block;
}

void __wrap_free(void *block)
{
    void *expected = block;
    atomic_compare_exchange_strong(&unfreed, &expected, NULL);
    __real_free(block);
}

struct life {
    void (*body)(rcv_t *r), (*at_exit)(rcv_t *r);
    rcv_t r;
    pthread_key_t key;
};

static void end_life(void *arg)
{
    struct life *life = arg;
    life->at_exit(&life->r);
}

static void *begin_life(void *arg)
{
    struct life *life = arg;
    CHECK_EQ(pthread_setspecific(system_key, life), 0);
    CHECK_EQ(pthread_setspecific(life->key, life), 0);
    life->body(&life->r);
    return NULL;
}

static void nothing(rcv_t *r)
{
    (void)r;
}

static void lock(rcv_t *r)
{
    errno = EDOM;
    CHECK_EQ(rcv_lock(r), 0);
    CHECK_EQ(errno, EDOM);
}

static void unlock(rcv_t *r)
{
    CHECK_EQ(rcv_unlock(r), 0);
}

static void lock_and_unlock(rcv_t *r)
{
    lock(r);
    unlock(r);
}

static uint32_t first_free_number(void)
{
    const uint32_t number = rcv_number_take();
    rcv_number_give_back(number);
    return number;
}

/* The thread must leave the lock free, and neither its number nor its locals behind. */
static void live(void (*body)(rcv_t *), void (*at_exit)(rcv_t *))
{
    struct life life = {.body = body, .at_exit = at_exit};
    lock_and_unlock(&life.r); /* the library makes its key */
    CHECK_EQ(pthread_key_create(&life.key, end_life), 0);
    const uint32_t number = first_free_number();
    join(spawn(begin_life, &life));
    CHECK(!unfreed);
    CHECK_EQ(first_free_number(), number);
    CHECK_EQ(rcv_trylock(&life.r), 0);
    unlock(&life.r);
    CHECK_EQ(rcv_destroy(&life.r), 0);
}

SCENARIO(thread_exit, a_destructor_can_unlock, ONCE)
{
    live(lock, unlock);
}

static void read_lock(rcv_t *r)
{
    CHECK_EQ(rcv_read_lock(r), 0);
}

static void read_unlock(rcv_t *r)
{
    CHECK_EQ(rcv_read_unlock(r), 0);
}

SCENARIO(thread_exit, a_destructor_can_give_up_a_read_lock, ONCE)
{
    live(read_lock, read_unlock);
}

SCENARIO(thread_exit, a_destructor_can_make_the_first_call, ONCE)
{
    live(nothing, lock_and_unlock);
}

static void lock_without_memory(rcv_t *r)
{
    lacks_memory = true;
    lock_and_unlock(r);
}

SCENARIO(thread_exit, a_thread_needs_no_memory_for_its_locals, ONCE)
{
    live(lock_without_memory, lock_and_unlock);
}
