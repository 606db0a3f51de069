// A std::condition_variable program: numbers go through a small queue to four workers, and the sum
// of their hashes is printed. First come two waits with known counts, which profile_counts.py finds
// by their "site:" comments.
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <thread>

namespace
{

std::mutex mutex;
std::condition_variable changed;
unsigned looks, round_number;

bool is_last_round()
{
    looks++;
    return round_number % 4 == 3;
}

void wait_twice()
{
    std::unique_lock<std::mutex> lock(mutex);
    changed.wait(lock, is_last_round); // site: wait
    round_number++;
    changed.wait_for(lock, std::chrono::hours(1), is_last_round); // site: wait_for
}

// Each of the two waits is woken three times, once it has looked and gone to sleep.
void wake_in_step()
{
    std::thread waiter(wait_twice);
    for (unsigned woken = 0; woken < 6; std::this_thread::yield()) {
        const std::lock_guard<std::mutex> lock(mutex);
        if (looks == round_number + 1) {
            round_number++;
            woken++;
            changed.notify_all();
        }
    }
    waiter.join();
}

constexpr unsigned long capacity = 8;
unsigned long produced, consumed, total;
std::condition_variable not_empty, not_full;

void work(unsigned long items)
{
    for (unsigned long hash = 0;;) {
        std::unique_lock<std::mutex> lock(mutex);
        total += hash;
        not_empty.wait(lock, [=] { return consumed < produced || consumed == items; });
        if (consumed == items)
            break;
        hash = ++consumed;
        lock.unlock();
        not_full.notify_one();
        for (int i = 0; i < 500; i++)
            hash = (hash ^ hash >> 31) * 0x9e3779b97f4a7c15UL;
    }
    not_empty.notify_all();
}

} // namespace

int main(int argc, char **argv)
{
    wake_in_step();
    const unsigned long items = argc > 1 ? std::strtoul(argv[1], nullptr, 10) : 0;
    std::thread workers[4];
    for (std::thread &worker : workers)
        worker = std::thread(work, items);
    for (unsigned long i = 0; i < items; i++) {
        std::unique_lock<std::mutex> lock(mutex);
        not_full.wait(lock, [] { return produced - consumed < capacity; });
        produced++;
        not_empty.notify_one();
    }
    for (std::thread &worker : workers)
        worker.join();
    std::printf("%lu items, total %lx\n", consumed, total);
}
