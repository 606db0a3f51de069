// Built with -fno-exceptions, which GoogleTest's library is not.
#include <rcv/rcv.hpp>

#include <csignal>
#include <string>
#include <thread>

#include <unistd.h>

using namespace std::chrono_literals;

int main() // NOLINT(bugprone-exception-escape): only where the flag is missing
{
    std::mutex mutex;
    rcv::condition_variable cv;
    rcv::condition_variable_any any;
    rcv::monitor<int> number;
    rcv::queue<std::string> lines(1);
    bool done = false;

    std::thread other([&] {
        number.submit([](int n) { return n == 1; }, [](int &n) { n++; });
        lines.push("line");
        std::unique_lock lock(mutex);
        done = true;
        rcv::notify_all_at_thread_exit(cv, std::move(lock));
    });
    number.submit([](int &n) { n++; });
    bool good = lines.pop() == "line" && lines.try_pop().status == rcv::queue_status::would_block;
    std::unique_lock lock(mutex);
    cv.wait(lock, [&] { return done; });
    good = good && !any.wait_for(lock, 0s, [] { return false; });
    good = good && number.submit_for(1h, [](int n) { return n; }) == 2;
    good = good && number.read([](int n) { return n == 2; }, [](int n) { return n; }) == 2;
    lock.unlock();
    other.join();
    if (!good)
        return 1;

    std::signal(SIGABRT, [](int) { _exit(0); });
    cv.wait(lock); // misuse, which must abort
    return 1;
}
