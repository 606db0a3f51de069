/* For clang -Wthread-safety, which must warn on the lines that say so and on no other. */
#include <rcv/rcv.h>

static rcv_t lock = RCV_INIT;
static int balance RCV_GUARDED_BY(lock);

static bool has_funds(void *amount) RCV_REQUIRES(lock)
{
    return balance >= *(int *)amount;
}

static void withdraw(void *amount) RCV_REQUIRES(lock)
{
    balance -= *(int *)amount;
}

void correct_use(int amount, const rcv_opts_t *opts)
{
    rcv_lock(&lock);
    rcv_wait(&lock, has_funds, &amount);
    rcv_wait_opts(&lock, has_funds, &amount, opts);
    withdraw(&amount);
    rcv_signal(&lock);
    rcv_unlock(&lock);

    if (rcv_trylock(&lock) == 0) {
        balance++;
        rcv_wait_action(&lock, has_funds, &amount, withdraw, &amount);
    }
    rcv_lock(&lock);
    rcv_wait_action_opts(&lock, has_funds, &amount, withdraw, &amount, opts);
    rcv_submit(&lock, has_funds, &amount, withdraw, &amount);
    rcv_submit_opts(&lock, has_funds, &amount, withdraw, &amount, opts);
    rcv_post(&lock, NULL, NULL, withdraw, &amount, sizeof amount);
}

void use_by_a_reader(int amount)
{
    rcv_read_lock(&lock);
    rcv_wait(&lock, has_funds, &amount);
    amount = balance;
    balance = amount; // expected-warning {{exclusively}}
    rcv_read_unlock(&lock);
    if (rcv_read_trylock(&lock) == 0)
        rcv_read_unlock(&lock);
}

void use_without_the_lock(int amount)
{
    balance++;                           // expected-warning {{requires holding}}
    withdraw(&amount);                   // expected-warning {{requires holding}}
    rcv_wait(&lock, has_funds, &amount); // expected-warning {{requires holding}}
    rcv_unlock(&lock);                   // expected-warning {{was not held}}
}

void use_after_a_failed_try(void)
{
    if (rcv_trylock(&lock) != 0)
        balance++; // expected-warning {{requires holding}}
    else
        rcv_unlock(&lock);
}

void use_after_the_release(int amount)
{
    rcv_lock(&lock);
    rcv_wait_action(&lock, has_funds, &amount, withdraw, &amount);
    balance++; // expected-warning {{requires holding}}
}

void misuse_by_the_holder(int amount)
{
    rcv_lock(&lock);                                  // expected-note 2 {{acquired here}}
    rcv_lock(&lock);                                  // expected-warning {{already held}}
    rcv_submit(&lock, NULL, NULL, withdraw, &amount); // expected-warning {{while mutex}}
} // expected-warning {{still held}}
