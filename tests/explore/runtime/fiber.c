/* swapcontext makes a system call, so it only opens each stack. _longjmp does the switching. */
#include "explore/runtime/fiber.h"

#include <setjmp.h>
#include <ucontext.h>

static struct place {
    jmp_buf registers;
} starts[MAX_THREADS], places[MAX_THREADS + 1];

static void (*fiber_entry)(void);
static ucontext_t opener;
static unsigned opening;

static void base(void)
{
    if (!_setjmp(starts[opening].registers))
        setcontext(&opener);
    fiber_entry();
}

static void open_stack(void *stack, size_t size)
{
    ucontext_t context;
    getcontext(&context);
    context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
    context.uc_link = NULL;
    makecontext(&context, base, 0);
    swapcontext(&opener, &context);
}

void fiber_init(unsigned char *stacks, size_t stack_size, void (*entry)(void))
{
    fiber_entry = entry;
    for (opening = 0; opening < MAX_THREADS; opening++)
        open_stack(stacks + opening * stack_size, stack_size);
}

void fiber_rewind(unsigned fiber)
{
    places[fiber] = starts[fiber];
}

void fiber_switch(unsigned from, unsigned to)
{
    if (!_setjmp(places[from].registers))
        _longjmp(places[to].registers, 1);
}
