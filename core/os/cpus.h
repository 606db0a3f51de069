/* How much processor the process may use. */
#ifndef RCV_CORE_CPUS_H
#define RCV_CORE_CPUS_H

/* The CPUs in the affinity masks of the caller and the main thread together. */
unsigned rcv_cpus_allowed(void);

/* The tightest CPU quota of the process's cgroup and its ancestors, in whole CPUs rounded down, or
 * UINT_MAX. `membership` is /proc/self/cgroup and `mount` is /sys/fs/cgroup, except in tests. */
unsigned rcv_cpus_quota(const char *membership, const char *mount);

#endif
