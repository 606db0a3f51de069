/* Eight workers each compute a shard of the rows, and add them to one result in order. */
#include <pthread.h>
#include <stdio.h>

enum { WORKERS = 8, ROWS = 8000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turn = PTHREAD_COND_INITIALIZER;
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

static void commit(struct row *row)
{
    pthread_mutex_lock(&mutex);
    while (next_row != row->number)
        pthread_cond_wait(&turn, &mutex);
    append(row);
    pthread_cond_broadcast(&turn);
    pthread_mutex_unlock(&mutex);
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
    return 0;
}
