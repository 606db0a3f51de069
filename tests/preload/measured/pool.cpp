// pool ROUNDS TASKS STEPS: in each round, gives TASKS tasks of STEPS multiplications to four
// workers of Debian's libthread-pool-dev, and waits for their results.
#include <cstdio>
#include <cstdlib>
#include <future>
#include <vector>

#include <thread_pool/thread_pool.hpp>

namespace
{

unsigned long mix(unsigned long hash, unsigned long steps)
{
    while (steps--)
        hash = (hash ^ hash >> 31) * 0x9e3779b97f4a7c15UL;
    return hash;
}

unsigned long count_in(const char *text)
{
    char *end;
    const long count = std::strtol(text, &end, 10);
    return *end || count < 0 ? 0 : static_cast<unsigned long>(count);
}

} // namespace

int main(int argc, char **argv) // NOLINT(bugprone-exception-escape): an exception ends the run
{
    if (argc != 4 || !count_in(argv[1]) || !count_in(argv[2]) || !count_in(argv[3])) {
        std::fputs("usage: pool ROUNDS TASKS STEPS, each a positive number\n", stderr);
        return 2;
    }
    const unsigned long tasks = count_in(argv[2]), steps = count_in(argv[3]);
    thread_pool::ThreadPool pool(4);
    std::vector<std::future<unsigned long>> results(tasks);
    unsigned long total = 1;
    for (unsigned long rounds = count_in(argv[1]); rounds; rounds--) {
        for (unsigned long i = 0; i < tasks; i++)
            results[i] = pool.Submit(mix, total + i, steps);
        for (std::future<unsigned long> &result : results)
            total += result.get();
    }
    std::printf("%lx\n", total);
}
