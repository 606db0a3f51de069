/* Included ahead of each simulated source, for the instructions that the sanitizer does not hook.
 */
#ifndef RCV_SIMULATE_INSTRUCTIONS_H
#define RCV_SIMULATE_INSTRUCTIONS_H

void simulated_pause(void);
void simulated_prefetch(const void *address, int to_write, ...);
void simulated_work(unsigned rounds);

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): the built-ins that are replaced
#define __builtin_ia32_pause simulated_pause
#define __builtin_prefetch(...) simulated_prefetch(__VA_ARGS__, 0)
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*)

#endif
