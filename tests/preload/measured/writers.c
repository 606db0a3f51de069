/* writers FOLDER: eight threads write to a new LevelDB database, which queues them on condvars. */
#include <leveldb/c.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { WRITERS = 8, WRITES = 15000 };

static leveldb_t *database;

static void check(const char *error)
{
    if (error) {
        fprintf(stderr, "writers: %s\n", error);
        _Exit(1);
    }
}

static void *write_rows(void *writer)
{
    static const char value[100];
    leveldb_writeoptions_t *options = leveldb_writeoptions_create();
    for (unsigned i = 0; i < WRITES; i++) {
        const unsigned key[] = {*(unsigned *)writer, i};
        char *error = NULL;
        leveldb_put(database, options, (const char *)key, sizeof key, value, sizeof value, &error);
        check(error);
    }
    leveldb_writeoptions_destroy(options);
    return NULL;
}

int main(int argc, char **argv)
{
    check(argc == 2 ? NULL : "give one folder for the database");
    char *error = NULL;
    leveldb_options_t *options = leveldb_options_create();
    leveldb_options_set_create_if_missing(options, 1);
    leveldb_options_set_error_if_exists(options, 1);
    database = leveldb_open(options, argv[1], &error);
    check(error);

    pthread_t threads[WRITERS];
    unsigned numbers[WRITERS];
    for (unsigned i = 0; i < WRITERS; i++) {
        numbers[i] = i;
        if (pthread_create(&threads[i], NULL, write_rows, &numbers[i]) != 0)
            check("cannot start a thread");
    }
    for (unsigned i = 0; i < WRITERS; i++)
        pthread_join(threads[i], NULL);
    leveldb_close(database);
    leveldb_options_destroy(options);
    return 0;
}
