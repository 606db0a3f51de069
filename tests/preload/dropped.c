/* A function that nothing calls, longer than all that lies before a small program's code. It is
 * made of inlined calls, since those have addresses of their own. toolchains.py gives it a name. */
#ifndef UNUSED
#define UNUSED unused
#endif

#define TEN(code) code code code code code code code code code code

static inline __attribute__((always_inline)) void stir(volatile long *value)
{
    *value += *value * 3;
    *value ^= 5;
}

void UNUSED(volatile long *value)
{
    TEN(TEN(TEN(stir(value);)))
}
