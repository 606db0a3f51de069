// For Memcheck: correct calls whose predicates, actions and items have bytes that were never set.
#include <rcv/rcv.hpp>

#include <array>
#include <memory>
#include <optional>
#include <thread>

namespace
{

struct Limit {
    std::optional<long> least;
    std::array<char, 16> label;
};

void await_one(rcv::monitor<long> &number, const Limit &limit)
{
    const auto reached = [limit](long n) { return n >= limit.least.value_or(1); };
    number.submit(reached, [](long) {});
    number.read(reached, [](long) {});

    std::mutex mutex;
    rcv::condition_variable cv;
    std::unique_lock lock(mutex);
    cv.wait(lock, [limit] { return limit.label[0] == '\0'; });
}

} // namespace

int main() // NOLINT(bugprone-exception-escape): that fails the test
{
    const std::unique_ptr<Limit> limit(new Limit);
    limit->label[0] = '\0';
    rcv::monitor<long> number;
    std::thread first([&] { await_one(number, *limit); });
    std::thread second([&] { await_one(number, *limit); });
    number.submit([](long &n) { n++; });
    first.join();
    second.join();

    rcv::queue<Limit> limits(1);
    limits.push(*limit);
    return limits.pop() ? 0 : 1;
}
