#include "dce/preload/clocks.h"

#include <dlfcn.h>
#include <errno.h>

#include "core/os/sys.h"
#include "dce/preload/kernel.h"
#include "dce/preload/next.h"

enum { FIRST_SLICE_NS = 1000000, LONGEST_SLICE_NS = RCV_NS_PER_SECOND };

static int (*program_clock)(clockid_t, struct timespec *);
static bool needs_translation[DCE_ENTRIES];

/* This thread's deadline on each clock, in nanoseconds. `kernel` is 0 if it was not translated. */
static _Thread_local struct {
    int64_t program, kernel;
} current __attribute__((tls_model("initial-exec")));

/* Whether the library that holds `address` has its own `name`. */
static bool library_defines(const void *address, const char *name)
{
    Dl_info library, owner;
    void *handle =
        dladdr(address, &library) ? dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : NULL;
    if (!handle)
        return false;
    const bool defines =
        dladdr(dlsym(handle, name), &owner) && owner.dli_fbase == library.dli_fbase;
    dlclose(handle);
    return defines;
}

static void survey(void)
{
    const int saved = errno;
    void *clock = dlsym(RTLD_DEFAULT, "clock_gettime");
    dce_next_store(&program_clock, clock);
    if (!dce_kernel_is_clock(program_clock)) {
        const bool in_front = clock != dlsym(RTLD_NEXT, "clock_gettime");
        needs_translation[DCE_TIMEDWAIT] =
            !in_front || !library_defines(clock, "pthread_cond_timedwait");
        needs_translation[DCE_CLOCKWAIT] =
            !in_front || !library_defines(clock, "pthread_cond_clockwait");
        needs_translation[DCE_PREDICATE_WAIT] = true;
        dlerror(); /* the program must not find a failure of ours there */
    }
    errno = saved;
}

/* A later survey could wait for the loader's lock while the program holds a mutex. */
__attribute__((constructor)) static void survey_once(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, survey);
}

/* Stops in the 22nd century, so that two such times can be added. */
static int64_t nanoseconds(struct timespec time)
{
    const int64_t most = INT64_MAX / 2 / RCV_NS_PER_SECOND - 1;
    return (time.tv_sec < most ? time.tv_sec : most) * RCV_NS_PER_SECOND + time.tv_nsec;
}

static int64_t now_by(int (*read)(clockid_t, struct timespec *), clockid_t clock)
{
    const int saved = errno;
    struct timespec now = {0};
    read(clock, &now);
    errno = saved;
    return nanoseconds(now);
}

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

struct timespec dce_clocks_translate(enum dce_entry entry, clockid_t clock,
                                     struct timespec deadline)
{
    survey_once();
    current.kernel = 0;
    if (!needs_translation[entry])
        return deadline;
    const int64_t before = now_by(dce_kernel_clock, clock);
    const int64_t seen = now_by(program_clock, clock);
    const int64_t after = now_by(dce_kernel_clock, clock);
    if (before <= seen && seen <= after)
        return deadline; /* the library only watches the clock, as a sanitizer does */
    current.program = nanoseconds(deadline);
    const int64_t left = current.program > seen ? current.program - seen : 0;
    const struct timespec translated = rcv_sys_timespec((uint64_t)after + (uint64_t)left);
    current.kernel = nanoseconds(translated);
    return translated;
}

/* The program's clock may run fast, run slow or jump, so it is read again after slices that grow by
 * a quarter. If it stands still, the translated deadline ends the sleep. */
static int follow_program_clock(sem_t *semaphore, clockid_t clock)
{
    int64_t last_seen = INT64_MIN;
    for (int64_t slice = FIRST_SLICE_NS;; slice = least(slice + slice / 4, LONGEST_SLICE_NS)) {
        const int64_t seen = now_by(program_clock, clock);
        const int64_t now = now_by(dce_kernel_clock, clock);
        if (seen >= current.program || (seen == last_seen && now >= current.kernel)) {
            errno = ETIMEDOUT;
            return -1;
        }
        const int64_t left = seen == last_seen ? current.kernel - now : current.program - seen;
        const struct timespec until = rcv_sys_timespec((uint64_t)(now + least(slice, left)));
        const int result = dce_kernel_sleep(semaphore, clock, &until);
        if (result == 0 || (errno != ETIMEDOUT && errno != EINTR))
            return result;
        last_seen = seen;
    }
}

/* The names that the linker's --wrap option looks for. */
int dce_clocks_read(clockid_t clock, struct timespec *now) __asm__("__wrap_clock_gettime");
int dce_clocks_sleep(sem_t *semaphore, clockid_t clock,
                     const struct timespec *deadline) __asm__("__wrap_sem_clockwait");

__attribute__((used)) int dce_clocks_read(clockid_t clock, struct timespec *now)
{
    return dce_kernel_clock(clock, now);
}

__attribute__((used)) int dce_clocks_sleep(sem_t *semaphore, clockid_t clock,
                                           const struct timespec *deadline)
{
    return current.kernel && current.kernel == nanoseconds(*deadline)
               ? follow_program_clock(semaphore, clock)
               : dce_kernel_sleep(semaphore, clock, deadline);
}
