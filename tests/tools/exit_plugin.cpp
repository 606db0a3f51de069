// The plugin of reload.c. It uses the headers' static state.
#include <rcv/rcv.hpp>

#include <thread>

extern "C" RCV_API void use_plugin()
{
    std::mutex mutex;
    rcv::condition_variable cv;
    bool done = false;
    std::unique_lock lock(mutex);
    std::thread thread([&] {
        std::unique_lock own(mutex);
        done = true;
        rcv::notify_all_at_thread_exit(cv, std::move(own));
    });
    cv.wait(lock, [&] { return done; });
    thread.join();
}
