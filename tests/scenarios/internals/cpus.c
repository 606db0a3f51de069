/* core/os/cpus.c, with made-up cgroup trees in a temporary folder. */
#include "core/os/cpus.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "scenarios/fixtures/basics.h"

enum { PATH_SIZE = 2048 };

static void write_file(const char *root, const char *name, const char *text)
{
    char path[PATH_SIZE];
    CHECK_THAT(snprintf(path, sizeof path, "%s/%s", root, name), <, sizeof path);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        CHECK(mkdir(path, 0700) == 0 || errno == EEXIST);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    CHECK(file);
    CHECK_THAT(fputs(text, file), >=, 0);
    CHECK_EQ(fclose(file), 0);
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *place)
{
    (void)info;
    (void)type;
    (void)place;
    return remove(path);
}

/* `files` is a name, its text, and so on, up to a NULL. */
static unsigned quota_in(const char *membership, const char *const *files)
{
    char root[] = P_tmpdir "/rcv-cgroup-XXXXXX", path[PATH_SIZE];
    CHECK(mkdtemp(root));
    if (membership)
        write_file(root, "membership", membership);
    for (; *files; files += 2)
        write_file(root, files[0], files[1]);
    snprintf(path, sizeof path, "%s/membership", root);
    const unsigned quota = rcv_cpus_quota(path, root);
    CHECK_EQ(nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
    return quota;
}
#define QUOTA(membership, ...) quota_in(membership, (const char *const[]){__VA_ARGS__, NULL})

SCENARIO(cpus, version_2_rounds_down_and_takes_the_tightest_ancestor, ONCE)
{
    CHECK_EQ(QUOTA("0::/\n", "cpu.max", "250000 100000\n"), 2);
    CHECK_EQ(QUOTA("0::/a\n", "a/cpu.max", "50000 100000\n"), 0);
    CHECK_EQ(QUOTA("0::/a", "a/cpu.max", "max 100000\n"), UINT_MAX);
    CHECK_EQ(QUOTA("0::/a/b/c\n", "a/cpu.max", "300 100", "a/b/cpu.max", "max 100", "a/b/c/cpu.max",
                   "800 100", "a/sibling/cpu.max", "100 100"),
             3);
    CHECK_EQ(QUOTA("0::/a/b\n", "a/cpu.max", "800 100", "a/b/cpu.max", "400 100"), 4);
    CHECK_EQ(QUOTA("0::/with:colon and space\n", "with:colon and space/cpu.max", "500 100"), 5);
}

SCENARIO(cpus, version_1_needs_the_cpu_controller, ONCE)
{
    const char *const files[] = {"cpu/cpu.cfs_quota_us",
                                 "-1\n",
                                 "cpu/cpu.cfs_period_us",
                                 "100000\n",
                                 "cpu/a/cpu.cfs_quota_us",
                                 "150000\n",
                                 "cpu/a/cpu.cfs_period_us",
                                 "50000\n",
                                 "b/cpu.max",
                                 "200 100",
                                 NULL};
    CHECK_EQ(quota_in("5:memory:/x\n4:cpu,cpuacct:/a\n1:name=systemd:/y\n", files), 3);
    CHECK_EQ(quota_in("4:cpuacct,cpu:/a/deeper\n", files), 3);
    CHECK_EQ(quota_in("4:cpu:/\n", files), UINT_MAX);
    CHECK_EQ(quota_in("4:cpuset:/a\n3:cpuacct:/a\n", files), UINT_MAX);
    CHECK_EQ(quota_in("4:cpu:/a\n0::/b\n", files), 2);
    CHECK_EQ(quota_in("0::/\n4:cpu:/a\n", files), 3);
}

SCENARIO(cpus, a_container_sees_its_own_group_at_the_mount_point, ONCE)
{
    CHECK_EQ(QUOTA("0::/docker/0123\n", "cpu.max", "100 100"), 1);
    CHECK_EQ(QUOTA("2:cpu:/docker/0123\n", "cpu/cpu.cfs_quota_us", "400", "cpu/cpu.cfs_period_us",
                   "100"),
             4);

    char overlong[3000] = "0::/";
    memset(overlong + 4, 'x', sizeof overlong - 5);
    CHECK_EQ(QUOTA(overlong, "cpu.max", "600 100"), 6);
}

SCENARIO(cpus, long_lines_and_deep_groups_are_read_whole, ONCE)
{
    char group[1200] = "", membership[8 * sizeof group] = "", file[sizeof group + 16];
    for (size_t i = 0; i < sizeof group - 1; i++)
        group[i] = i % 256 ? 'x' : '/';
    for (int id = 6; id >= 0; id--)
        sprintf(strchr(membership, '\0'), "%d:%s:%s\n", id, id ? "memory" : "", group);
    sprintf(file, "%s/cpu.max", group + 1);
    CHECK_EQ(QUOTA(membership, "cpu.max", "900 100", file, "700 100"), 7);
}

SCENARIO(cpus, anything_unreadable_means_no_quota, ONCE)
{
    const char *const memberships[] = {NULL, "", "\n\n", "junk\n", "0:\n"};
    for (size_t i = 0; i < COUNT_OF(memberships); i++)
        CHECK_EQ(QUOTA(memberships[i], "cpu.max", "100 100"), UINT_MAX);
    const char *const limits[] = {"", "100", "100 0", "-5 100", "x y", "99999999999999999999999 1"};
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        CHECK_EQ(QUOTA("0::/\n", "cpu.max", limits[i]), UINT_MAX);
    CHECK_EQ(QUOTA("1:cpu:/\n", "cpu/cpu.cfs_quota_us", "100"), UINT_MAX);
}

/* If not 0, the kernel seems to have this many CPUs, and to allow only the last three. */
static size_t pretended_cpus;

__typeof__(sched_getaffinity) __real_sched_getaffinity, __wrap_sched_getaffinity; // NOLINT

int __wrap_sched_getaffinity(pid_t pid, size_t size, cpu_set_t *cpus) // NOLINT: the linker's name
{
    if (!pretended_cpus)
        return __real_sched_getaffinity(pid, size, cpus);
    if (size * CHAR_BIT < pretended_cpus) {
        errno = EINVAL;
        return -1;
    }
    CPU_ZERO_S(size, cpus);
    for (size_t cpu = pretended_cpus - 3; cpu < pretended_cpus; cpu++)
        CPU_SET_S(cpu, size, cpus);
    return 0;
}

SCENARIO(cpus, a_mask_may_have_more_than_1024, ONCE)
{
    for (pretended_cpus = 1024; pretended_cpus <= 8192; pretended_cpus *= 2)
        CHECK_EQ(rcv_cpus_allowed(), 3);
    pretended_cpus = 0;
}

static void pin(const cpu_set_t *cpus)
{
    CHECK_EQ(sched_setaffinity(0, sizeof *cpus, cpus), 0);
}

static void *expect_two(void *cpus)
{
    pin(cpus);
    CHECK_EQ(rcv_cpus_allowed(), 2);
    return NULL;
}

SCENARIO(cpus, the_callers_and_the_main_threads_masks_add_up, ONCE)
{
    cpu_set_t all, single[2];
    CHECK_EQ(sched_getaffinity(0, sizeof all, &all), 0);
    CHECK_EQ(rcv_cpus_allowed(), CPU_COUNT(&all));
    size_t found = 0;
    for (size_t cpu = 0; cpu < CPU_SETSIZE && found < 2; cpu++) {
        CPU_ZERO(&single[found]);
        CPU_SET(cpu, &single[found]);
        found += CPU_ISSET(cpu, &all) != 0;
    }
    pin(&single[0]);
    CHECK_EQ(rcv_cpus_allowed(), 1);
    if (found == 2)
        join(spawn(expect_two, &single[1]));
    pin(&all);
}
