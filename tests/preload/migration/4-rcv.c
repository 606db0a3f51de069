/* Eight workers each compute a shard of the rows, and add them to one result in order. */
#include <pthread.h>
#include <stdio.h>

#include <rcv/rcv.h>

enum { WORKERS = 8, ROWS = 8000 };

static rcv_t result = RCV_INIT;
static unsigned next_row, checksum;

struct row {
    unsigned number, value;
};

static void append(void *arg)
{
    const struct row *row = arg;
    checksum = checksum * 31 + row->value;
    next_row++;
}

static bool is_next(void *arg)
{
    const struct row *row = arg;
    return next_row == row->number;
}

static void commit(struct row *row)
{
    rcv_submit(&result, is_next, row, append, row);
}

static void *work(void *arg)
{
    const unsigned shard = *(unsigned *)arg;
    for (unsigned n = 0; n < ROWS; n++)
        if (n * n % 1009 % WORKERS == shard)
            commit(&(struct row){n, n * n});
    return NULL;
}

int main(void)
{
    pthread_t threads[WORKERS];
    unsigned shards[WORKERS];
    for (unsigned i = 0; i < WORKERS; i++) {
        shards[i] = i;
        if (pthread_create(&threads[i], NULL, work, &shards[i]) != 0)
            return 1;
    }
    for (unsigned i = 0; i < WORKERS; i++)
        pthread_join(threads[i], NULL);
    printf("checksum %08x\n", checksum);

    rcv_stats_t stats;
    rcv_stats_read(&stats);
    printf("%llu wake-ups, %llu futile, %llu actions delegated\n",
           (unsigned long long)stats.wakeups, (unsigned long long)stats.futile_wakeups,
           (unsigned long long)stats.delegated_actions);
    return 0;
}
