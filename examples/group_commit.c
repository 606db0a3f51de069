/* A group-commit log without a thread of its own. Writers that arrive during one sync form the next
 * group. The first of them is its leader, which writes and syncs for all, outside the lock. The
 * object's sequence number counts the groups that are finished. */
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <unistd.h>

#include <rcv/rcv.h>

#include "must.h"

/* On its writer's stack. A group is a list of these that starts with the leader's. */
struct request {
    const void *data;
    size_t size;
    struct request *next;
    int status;
};

struct log {
    rcv_t lock;
    struct request *last; /* of the group that is open to newcomers, or NULL */
    uint64_t closed;      /* how many groups came before that one */

    /* Leaders use the rest, one after the other. */
    FILE *file;
    int (*sync)(int fd); /* fsync, or a stand-in that fails */
    int error;
};

/* The first error is final: a later sync could succeed although earlier records were lost. */
static int write_and_sync(struct log *log, const struct request *group)
{
    for (const struct request *each = group; each && !log->error; each = each->next)
        if (fwrite(each->data, 1, each->size, log->file) != each->size)
            log->error = errno;
    if (!log->error && (fflush(log->file) || log->sync(fileno(log->file))))
        log->error = errno;
    return log->error;
}

static void close_group(void *arg)
{
    struct log *log = arg;
    log->last = NULL;
    log->closed++;
}

static void do_nothing(void *arg)
{
    (void)arg;
}

/* Returns 0 once the record is on disk, or the error of its group. */
static int commit(struct log *log, const void *data, size_t size)
{
    struct request mine = {.data = data, .size = size};
    MUST(rcv_lock(&log->lock));
    const uint64_t group = log->closed + 1;
    struct request *ahead = log->last;
    log->last = &mine;

    if (ahead) {
        ahead->next = &mine;
        const rcv_opts_t after_my_group = {.threshold = group};
        MUST(rcv_wait_action_opts(&log->lock, NULL, NULL, do_nothing, NULL, &after_my_group));
    } else {
        const rcv_opts_t after_the_previous = {.threshold = group - 1};
        MUST(rcv_wait_action_opts(&log->lock, NULL, NULL, close_group, log, &after_the_previous));
        const int status = write_and_sync(log, &mine);
        for (struct request *each = &mine; each; each = each->next)
            each->status = status;
        rcv_advance(&log->lock, group);
    }
    return mine.status;
}

/* The rest tries the log, on a real disk and on one that fails. */

enum { WRITERS = 8, RECORDS_EACH = 20, RECORDS = WRITERS * RECORDS_EACH };

static struct disk {
    int syncs, failing_sync; /* counted from 1 */
    off_t safe_bytes;        /* the file's length at the last sync that succeeded */
} disk;

static int real_sync(int fd)
{
#ifdef F_FULLFSYNC /* macOS, whose fsync leaves the data in the disk's cache */
    if (fcntl(fd, F_FULLFSYNC) == 0)
        return 0;
    if (errno != ENOTSUP && errno != ENOTTY && errno != EINVAL) /* some file systems lack it */
        return -1;
#endif
    return fsync(fd);
}

static int watched_sync(int fd)
{
    if (++disk.syncs == disk.failing_sync) {
        errno = EIO;
        return -1;
    }
    disk.safe_bytes = lseek(fd, 0, SEEK_END);
    /* A quick disk lets a later sync fail before the writers of this one run again. */
    return disk.failing_sync ? sched_yield() : real_sync(fd);
}

/* Locked while the writers are created, so that they start together. */
static pthread_rwlock_t start = PTHREAD_RWLOCK_INITIALIZER;
static int statuses[RECORDS]; /* a record is its own index here */

struct writer {
    pthread_t thread;
    struct log *log;
    int first_record;
};

static void *write_records(void *arg)
{
    const struct writer *writer = arg;
    MUST(pthread_rwlock_rdlock(&start));
    MUST(pthread_rwlock_unlock(&start));
    for (int record = writer->first_record; record < RECORDS; record += WRITERS)
        statuses[record] = commit(writer->log, &record, sizeof record);
    return NULL;
}

/* A writer must have got 0 if a sync made its record safe, and otherwise the disk's error. */
static bool statuses_are_true(FILE *file)
{
    int copies[RECORDS] = {0};
    rewind(file);
    for (int record; ftello(file) < disk.safe_bytes; copies[record]++)
        if (fread(&record, sizeof record, 1, file) != 1 || record < 0 || record >= RECORDS)
            return false;
    for (int record = 0; record < RECORDS; record++)
        if (copies[record] > 1 || statuses[record] != (copies[record] ? 0 : EIO))
            return false;
    return true;
}

static bool try_log(unsigned mode, int failing_sync)
{
    /* In the current directory, since the temporary one is often in memory. */
    char path[] = "group-commit-XXXXXX";
    const int fd = mkstemp(path);
    struct log log = {.file = fd < 0 ? NULL : fdopen(fd, "w+"), .sync = watched_sync};
    must_succeed(!log.file || unlink(path) ? errno : 0, "cannot create a log in this directory");
    MUST(rcv_init(&log.lock, mode));
    disk = (struct disk){.failing_sync = failing_sync};

    struct writer writers[WRITERS];
    MUST(pthread_rwlock_wrlock(&start));
    for (int i = 0; i < WRITERS; i++) {
        writers[i] = (struct writer){.log = &log, .first_record = i};
        MUST(pthread_create(&writers[i].thread, NULL, write_records, &writers[i]));
    }
    MUST(pthread_rwlock_unlock(&start));
    for (int i = 0; i < WRITERS; i++)
        MUST(pthread_join(writers[i].thread, NULL));
    MUST(rcv_destroy(&log.lock));

    const bool right = log.error == (failing_sync ? EIO : 0) && statuses_are_true(log.file);
    fclose(log.file);
    return right;
}

static bool run(unsigned mode, const char *name)
{
    bool right = try_log(mode, 0);
    printf("%s mode: %d records took %d syncs.\n", name, RECORDS, disk.syncs);
    /* Each of a writer's records needs a sync of its own, so all of these syncs take place. */
    for (int failing_sync = 1; failing_sync <= RECORDS_EACH; failing_sync++)
        right &= try_log(mode, failing_sync);
    printf("%s mode: with and without a failing sync, %s.\n", name,
           right ? "every writer got its group's status" : "A WRITER GOT THE WRONG STATUS");
    return right;
}

int main(void)
{
    return run(RCV_MODE_RCV, "RCV") && run(RCV_MODE_DCE, "DCE") ? EXIT_SUCCESS : EXIT_FAILURE;
}
