// Instantiates the templates that need no pthreads, for headers.sh.
#include <rcv/monitor.hpp>
#include <rcv/mutex.hpp>
#include <rcv/queue.hpp>

bool use(rcv::monitor<int> &number, rcv::mutex &mutex, rcv::queue<int> &queue)
{
    const auto positive = [](int n) { return n > 0; };
    const std::chrono::seconds second(1);
    number.post([](int &n) { n++; });
    if (!number.submit_for(second, positive, [](int &n) { n--; }))
        return false;
    queue.push(number.read(positive, [](int n) { return n; }));
    mutex.submit([] { return true; }, [] {});
    return mutex.try_lock_until(std::chrono::system_clock::now() + second) && queue.pop() == 1;
}
