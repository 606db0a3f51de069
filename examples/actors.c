/* Bank accounts as actors. A transfer is a post to the payer, whose action posts to the payee. No
 * thread ever holds two accounts, so there is no lock order to get wrong. */
#include <pthread.h>

#include <rcv/rcv.h>

#include "must.h"

enum { ACCOUNTS = 8, CLERKS = 4, TRANSFERS = 100000, OPENING_BALANCE = 1000 };

static struct account {
    rcv_t r;
    long balance, received; /* under r */
} accounts[ACCOUNTS];

struct transfer {
    struct account *from, *to;
    long amount;
};

static void credit(void *copy)
{
    const struct transfer *transfer = copy;
    transfer->to->balance += transfer->amount;
    transfer->to->received++;
}

static void debit(void *copy)
{
    struct transfer *transfer = copy;
    if (transfer->amount > transfer->from->balance)
        transfer->amount = transfer->from->balance;
    transfer->from->balance -= transfer->amount;
    MUST(rcv_post(&transfer->to->r, NULL, NULL, credit, transfer, sizeof *transfer));
}

static void *clerk(void *unused)
{
    for (long i = 0; i < TRANSFERS; i++) {
        const long from = i % ACCOUNTS, to = (from + 1 + i % (ACCOUNTS - 1)) % ACCOUNTS;
        const struct transfer transfer = {&accounts[from], &accounts[to], i % 100};
        MUST(rcv_post(&transfer.from->r, NULL, NULL, debit, &transfer, sizeof transfer));
    }
    return unused;
}

int main(void)
{
    pthread_t clerks[CLERKS];
    for (int i = 0; i < ACCOUNTS; i++)
        accounts[i].balance = OPENING_BALANCE;
    for (int i = 0; i < CLERKS; i++)
        MUST(pthread_create(&clerks[i], NULL, clerk, NULL));

    /* Some caller stays with each backlog, so every post has run once every clerk has returned. */
    for (int i = 0; i < CLERKS; i++)
        MUST(pthread_join(clerks[i], NULL));

    long money = 0, transfers = 0;
    for (int i = 0; i < ACCOUNTS; i++) {
        money += accounts[i].balance;
        transfers += accounts[i].received;
        MUST(rcv_destroy(&accounts[i].r));
    }
    printf("%ld transfers, and the accounts hold %ld\n", transfers, money);
    const bool balanced =
        money == (long)ACCOUNTS * OPENING_BALANCE && transfers == (long)CLERKS * TRANSFERS;
    return balanced ? EXIT_SUCCESS : EXIT_FAILURE;
}
