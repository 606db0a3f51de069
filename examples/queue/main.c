/* The program round either queue. Every item must arrive once, and in its producer's order. */
#include <pthread.h>
#include <stdatomic.h>

#include "../must.h"
#include "queue.h"

enum { PAIRS = 4, ITEMS_EACH = 2000, ITEMS = PAIRS * ITEMS_EACH };

static atomic_int next_producer, arrivals[ITEMS], mistakes;

static void *produce(void *unused)
{
    const int first = next_producer++ * ITEMS_EACH;
    for (int item = first; item < first + ITEMS_EACH; item++)
        queue_put(item);
    return unused;
}

static void *consume(void *unused)
{
    int least_expected[PAIRS] = {0};
    for (int item; queue_take(&item);) {
        arrivals[item]++;
        mistakes += item < least_expected[item / ITEMS_EACH];
        least_expected[item / ITEMS_EACH] = item + 1;
    }
    return unused;
}

int main(void)
{
    pthread_t producers[PAIRS], consumers[PAIRS];
    for (int i = 0; i < PAIRS; i++) {
        MUST(pthread_create(&producers[i], NULL, produce, NULL));
        MUST(pthread_create(&consumers[i], NULL, consume, NULL));
    }
    for (int i = 0; i < PAIRS; i++)
        MUST(pthread_join(producers[i], NULL));
    queue_close();
    for (int i = 0; i < PAIRS; i++)
        MUST(pthread_join(consumers[i], NULL));

    for (int item = 0; item < ITEMS; item++)
        mistakes += arrivals[item] != 1;
    printf("%d items through %d slots: %d lost, repeated or out of order.\n", ITEMS, CAPACITY,
           (int)mistakes);
    return mistakes ? EXIT_FAILURE : EXIT_SUCCESS;
}
