#include "simulate/machine/kernel.h"

#include "explore/runtime/fiber.h"
#include "explore/runtime/hooks.h"
#include "simulate/machine/locals.h"
#include "support.h"

/* The odd size keeps the stacks' tops out of each other's cache sets. */
enum { STACK_SIZE = 65536 + 1600, ID_BITS = 9, DIRECTOR = 0 };
_Static_assert(MAX_THREADS <= 1 << ID_BITS, "an event holds its thread's number");

struct thread *current;
struct kernel_stats kernel_stats;

static struct thread threads[MAX_THREADS];
static unsigned thread_count, core_count;
static bool occupied[MAX_CORES + 1];

/* A tournament tree. A leaf holds the time at which its thread next acts, and then its number. */
static uint64_t events[2 * MAX_THREADS];

static struct queue {
    struct thread *first, **end;
} ready = {NULL, &ready.first}, sleepers = {NULL, &sleepers.first};

static void append(struct queue *queue, struct thread *thread)
{
    thread->next = NULL;
    *queue->end = thread;
    queue->end = &thread->next;
}

static struct thread *take(struct queue *queue, struct thread **link)
{
    struct thread *thread = *link;
    *link = thread->next;
    if (!*link)
        queue->end = link;
    return thread;
}

static void schedule(const struct thread *thread, picoseconds time)
{
    uint64_t least = time >= NEVER >> ID_BITS ? NEVER : time << ID_BITS | thread->id;
    size_t node = MAX_THREADS + thread->id;
    for (; node > 1; node /= 2) {
        events[node] = least;
        least = events[node ^ 1] < least ? events[node ^ 1] : least;
    }
    events[node] = least;
}

static void start_on(struct thread *thread, unsigned core, picoseconds time)
{
    occupied[core] = true;
    thread->state = RUNNING;
    thread->core = core;
    thread->now = later(thread->now, time) + costs.context_switch;
    thread->slice_ends = thread->id == DIRECTOR ? NEVER : thread->now + costs.slice;
    schedule(thread, thread->now);
}

/* Returns true if the thread got an idle core. It prefers the one that it had. */
static bool make_ready(struct thread *thread, picoseconds time)
{
    unsigned core = thread->core;
    for (unsigned tried = 0; occupied[core] && tried < core_count; tried++)
        core = (core + 1) % core_count;
    if (!occupied[core]) {
        start_on(thread, core, time + costs.idle_exit);
        return true;
    }
    thread->state = READY;
    thread->now = time;
    schedule(thread, NEVER);
    append(&ready, thread);
    return false;
}

static void time_out(struct thread *thread, picoseconds time)
{
    struct thread **link = &sleepers.first;
    while (*link != thread)
        link = &(*link)->next;
    take(&sleepers, link)->timed_out = true;
    make_ready(thread, time);
}

static void run_earliest(void)
{
    for (;;) {
        if (events[1] == NEVER)
            fail(EXIT_FAILURE, "every thread sleeps for ever");
        struct thread *next = &threads[events[1] % (1 << ID_BITS)], *previous = current;
        if (next->state == ASLEEP) {
            time_out(next, events[1] >> ID_BITS);
            continue;
        }
        if (next != previous) {
            kernel_stats.steps++;
            current = next;
            locals_use(next->locals);
            fiber_switch(previous ? previous->id : HOME, next->id);
        }
        return;
    }
}

static void leave_core(picoseconds until)
{
    schedule(current, until);
    occupied[current->core] = false;
    if (ready.first && current->id != DIRECTOR)
        start_on(take(&ready, &ready.first), current->core, current->now);
    run_earliest();
}

static void give_way(void)
{
    if (!ready.first || current->id == DIRECTOR)
        return;
    current->state = READY;
    append(&ready, current);
    leave_core(NEVER);
}

void kernel_catch_up(void)
{
    schedule(current, current->now);
    run_earliest();
    if (current->now >= current->slice_ends) {
        current->slice_ends = current->now + costs.slice;
        give_way();
    }
}

void kernel_yield(void)
{
    current->now += costs.system_call;
    kernel_catch_up();
    give_way();
}

static bool sleep_on(const void *futex, uint32_t tag, picoseconds until)
{
    current->state = ASLEEP;
    current->futex = futex;
    current->tag = tag;
    current->timed_out = false;
    append(&sleepers, current);
    leave_core(until);
    return current->timed_out;
}

void kernel_nap(picoseconds span)
{
    sleep_on(NULL, ANY_TAG, current->now + span);
}

bool kernel_wait(const _Atomic uint32_t *word, uint32_t expected, uint32_t tag,
                 picoseconds deadline)
{
    if (atomic_load_explicit(word, memory_order_relaxed) != expected)
        return false;
    if (deadline <= current->now)
        return true;
    kernel_stats.sleeps++;
    return sleep_on((const void *)word, tag,
                    deadline == NEVER ? NEVER : deadline + costs.timer_slack);
}

void kernel_wake(const _Atomic uint32_t *word, unsigned most, uint32_t tag)
{
    for (struct thread **link = &sleepers.first; *link && most;) {
        if ((*link)->futex != (const void *)word || (tag != ANY_TAG && (*link)->tag != tag)) {
            link = &(*link)->next;
            continue;
        }
        most--;
        current->now += costs.wake;
        if (make_ready(take(&sleepers, link), current->now))
            current->now += costs.idle_wake;
    }
}

static void enter_thread(void)
{
    current->body(current->arg);
    kernel_catch_up();
    current->state = ENDED;
    leave_core(NEVER);
}

unsigned kernel_spawn(void *(*body)(void *), void *arg)
{
    if (thread_count == MAX_THREADS)
        fail(EXIT_USAGE, "the simulation has room for %d threads", MAX_THREADS - 1);
    struct thread *thread = &threads[thread_count];
    thread->id = thread_count++;
    thread->core = thread->id == DIRECTOR ? core_count : (thread->id - 1) % core_count;
    thread->locals = locals_create(thread->id);
    thread->body = body;
    thread->arg = arg;
    fiber_rewind(thread->id);
    make_ready(thread, current ? current->now : 0);
    return thread->id;
}

void kernel_await_end(void)
{
    enum { MOST_NAPS = 200000, MOST_STEPS = 200000000 };
    static uint64_t naps, first_step;
    if (naps++ == 0)
        first_step = kernel_stats.steps;
    if (naps > MOST_NAPS || kernel_stats.steps - first_step > MOST_STEPS)
        fail(EXIT_FAILURE, "the run hangs");
    kernel_nap(20 * MICROSECOND);
}

void kernel_join(unsigned thread)
{
    while (threads[thread].state != ENDED)
        kernel_await_end();
}

unsigned kernel_cores(void)
{
    return core_count;
}

void kernel_boot(unsigned cores, void *(*director)(void *), void *arg)
{
    static alignas(CACHE_LINE) unsigned char stacks[MAX_THREADS][STACK_SIZE];
    core_count = cores;
    for (size_t i = 0; i < LENGTH(events); i++)
        events[i] = NEVER;
    fiber_init(stacks[0], STACK_SIZE, enter_thread);
    kernel_spawn(director, arg);
    run_earliest();
    abort();
}
