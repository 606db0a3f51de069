#include "hand_over.h"

#include <pthread.h>

#include <rcv/queue.h>

enum { COUNT = 1000 };

static void *produce(void *queue)
{
    int number = 1;
    while (number <= COUNT && rcv_queue_push(queue, &number) == 0)
        number++;
    rcv_queue_close(queue);
    return NULL;
}

static bool sum_arrives(unsigned mode)
{
    rcv_queue_t *queue;
    if (rcv_queue_create(&queue, 4, sizeof(int), mode) != 0)
        return false;
    pthread_t producer;
    int sum = 0;
    if (pthread_create(&producer, NULL, produce, queue) == 0) {
        for (int number; rcv_queue_pop(queue, &number) == 0;)
            sum += number;
        pthread_join(producer, NULL);
    }
    rcv_queue_destroy(queue);
    return sum == COUNT * (COUNT + 1) / 2;
}

static bool both_modes(void)
{
    return sum_arrives(RCV_MODE_RCV) && sum_arrives(RCV_MODE_DCE);
}

/* A pointer, so that the result of dlsym needs no cast to a function. */
bool (*const hand_over)(void) = both_modes;
