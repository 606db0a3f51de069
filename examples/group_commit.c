/* A group-commit log. Writers append records to a buffer, one thread writes and syncs whatever has
 * gathered, and each writer waits for its own record. The object's sequence number counts the
 * records on disk, so a sync wakes exactly the writers that it covered. */
#include <errno.h>
#include <pthread.h>
#include <unistd.h>

#include <rcv/rcv.h>

#include "must.h"

enum { WRITERS = 8, RECORDS_EACH = 20, RECORDS = WRITERS * RECORDS_EACH };

struct record {
    uint64_t number; /* its place in the log, from 1 */
    char text[56];
};

struct log {
    rcv_t lock;
    int fd;
    struct record buffer[WRITERS]; /* a writer has one record under way at most */
    size_t buffered;
    uint64_t appended, syncs;
    bool closing;
};

static bool flusher_has_work(void *arg)
{
    const struct log *log = arg;
    return log->buffered > 0 || log->closing;
}

static int write_and_sync(int fd, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t wrote = write(fd, (const char *)data + done, size - done);
        if (wrote < 0)
            return errno;
        done += (size_t)wrote;
    }
    return fsync(fd) ? errno : 0;
}

static void *flush(void *arg)
{
    struct log *log = arg;
    struct record group[WRITERS];

    MUST(rcv_lock(&log->lock));
    for (;;) {
        MUST(rcv_wait(&log->lock, flusher_has_work, log));
        const size_t count = log->buffered;
        if (count == 0)
            break;
        memcpy(group, log->buffer, count * sizeof *group);
        log->buffered = 0;

        /* The next group gathers while this one goes to disk. */
        MUST(rcv_unlock(&log->lock));
        MUST(write_and_sync(log->fd, group, count * sizeof *group));
        MUST(rcv_lock(&log->lock));
        log->syncs++;
        rcv_advance(&log->lock, group[count - 1].number);
    }
    MUST(rcv_unlock(&log->lock));
    return NULL;
}

/* Returns once the record is on disk. */
static void commit(struct log *log, struct record *record)
{
    MUST(rcv_lock(&log->lock));
    record->number = ++log->appended;
    log->buffer[log->buffered++] = *record;
    MUST(rcv_wait_opts(&log->lock, NULL, NULL, &(rcv_opts_t){.threshold = record->number}));
    MUST(rcv_unlock(&log->lock));
}

static int read_back(int fd, const struct record *record)
{
    struct record stored;
    const off_t offset = (off_t)((record->number - 1) * sizeof stored);
    const bool whole = pread(fd, &stored, sizeof stored, offset) == (ssize_t)sizeof stored;
    return whole && memcmp(&stored, record, sizeof stored) == 0 ? 0 : EIO;
}

static void *write_records(void *arg)
{
    struct log *log = arg;
    for (int i = 0; i < RECORDS_EACH; i++) {
        struct record record = {0};
        snprintf(record.text, sizeof record.text, "entry %d of one writer", i);
        commit(log, &record);
        MUST(read_back(log->fd, &record));
    }
    return NULL;
}

static bool run(unsigned mode, const char *name)
{
    /* In the current directory, since the temporary one is often in memory. */
    char path[] = "group-commit-XXXXXX";
    struct log log = {.fd = mkstemp(path)};
    must_succeed(log.fd < 0 || unlink(path) ? errno : 0, "cannot create a log in this directory");
    MUST(rcv_init(&log.lock, mode));

    pthread_t flusher, writers[WRITERS];
    MUST(pthread_create(&flusher, NULL, flush, &log));
    for (int i = 0; i < WRITERS; i++)
        MUST(pthread_create(&writers[i], NULL, write_records, &log));
    for (int i = 0; i < WRITERS; i++)
        MUST(pthread_join(writers[i], NULL));
    MUST(rcv_lock(&log.lock));
    log.closing = true;
    MUST(rcv_unlock(&log.lock));
    MUST(pthread_join(flusher, NULL));
    MUST(rcv_destroy(&log.lock));

    const long stored = (long)lseek(log.fd, 0, SEEK_END) / (long)sizeof(struct record);
    close(log.fd);
    printf("%s mode: %ld of %d records committed with %ld syncs.\n", name, stored, RECORDS,
           (long)log.syncs);
    return stored == RECORDS;
}

int main(void)
{
    return run(RCV_MODE_RCV, "RCV") && run(RCV_MODE_DCE, "DCE") ? EXIT_SUCCESS : EXIT_FAILURE;
}
