#include "support.hpp"

namespace
{

using Lock = std::unique_lock<std::mutex>;
using ThreadExit = Watched;

TEST_F(ThreadExit, NotifiesAfterThreadLocalsAreDestroyed)
{
    struct Signal {
        std::mutex mutex;
        rcv::condition_variable cv;
    };
    static std::array<Signal, 2> signals;
    static bool destroyed;
    // It has no members, since MinGW's gcc may free their storage before it runs the destructor.
    struct Local {
        ~Local()
        {
            for (Signal &signal : signals)
                CHECK_EQ(dce_population(signal.cv.native_handle()), 1);
            destroyed = true;
        }
    };
    destroyed = false;
    Crowd crowd;
    for (Signal &signal : signals)
        crowd.start([&] { return dce_population(signal.cv.native_handle()); },
                    [&] {
                        Lock lock(signal.mutex);
                        signal.cv.wait(lock);
                        CHECK(destroyed);
                    });
    crowd.threads.emplace_back([&] {
        rcv::notify_all_at_thread_exit(signals[0].cv, Lock(signals[0].mutex));
        thread_local const Local local;
        rcv::notify_all_at_thread_exit(signals[1].cv, Lock(signals[1].mutex));
    });
}

TEST_F(ThreadExit, ThreadsShareTheKeyAsItComesAndGoes)
{
    Crowd crowd;
    for (int i = 0; i < 4; i++)
        crowd.threads.emplace_back([] {
            std::mutex mutex;
            rcv::condition_variable cv;
            for (int round = 0; round < 50; round++)
                std::thread([&] { rcv::notify_all_at_thread_exit(cv, Lock(mutex)); }).join();
            const Lock released(mutex);
        });
}

TEST_F(ThreadExit, NeedsTheLock)
{
    rcv::condition_variable cv;
    EXPECT_EQ(error_of([&] { rcv::notify_all_at_thread_exit(cv, Lock()); }), EPERM);
}

} // namespace
