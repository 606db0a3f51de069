// What the tests of all classes share.
#ifndef RCV_TESTS_CXX_SUPPORT_HPP
#define RCV_TESTS_CXX_SUPPORT_HPP

#include <rcv/rcv.hpp>

#include <array>
#include <atomic>
#include <functional>
#include <thread>
#include <vector>

#include <gtest/gtest.h>

#include "allocations.h"

extern "C" {
#include "harness/threads.h"
}

using namespace std::chrono_literals;

// Without futexes, libstdc++ 12 loses the wake-up for which ~stop_callback waits.
#if defined(_GLIBCXX_RELEASE) && _GLIBCXX_RELEASE <= 12 && !defined(__linux__)
#define HAS_STOP_CALLBACKS 0
#else
#define HAS_STOP_CALLBACKS 1
#endif
#define NO_STOP_CALLBACKS "this C++ library's std::stop_callback can hang in its destructor"

// Skips the rest of a test where a feature of harness/features.h is lacking.
#define TEST_NEEDS(feature)                                                                        \
    if (!HAS_##feature)                                                                            \
    GTEST_SKIP() << NO_##feature

// Callbacks for a monitor of an int.
const auto positive = [](int n) { return n > 0; };
const auto increment = [](int &n) { return ++n; };
const auto get = [](int n) { return n; };

class Watched : public testing::Test
{
protected:
    Watched() { watchdog_start(testing::UnitTest::GetInstance()->current_test_info()->name()); }
    ~Watched() override { watchdog_stop(); }
};

// Runs at a quarter of the real rate, from an epoch in the future.
struct SlowClock {
    using duration = std::chrono::microseconds;
    using time_point = std::chrono::time_point<SlowClock>;
    using rep = duration::rep;
    using period = duration::period;
    static constexpr bool is_steady = true;

    static time_point now()
    {
        const auto real = std::chrono::steady_clock::now().time_since_epoch();
        return time_point(std::chrono::duration_cast<duration>(real / 4) - 1000000h);
    }
};

// Stands still until the test moves it.
struct ManualClock {
    using duration = std::chrono::hours;
    using time_point = std::chrono::time_point<ManualClock>;
    using rep = duration::rep;
    using period = duration::period;
    static constexpr bool is_steady = false;
    static inline std::atomic<rep> hours{0};

    static time_point now() { return time_point(duration(hours)); }
};

// Joins its threads when it goes.
struct Crowd {
    std::vector<std::thread> threads;

    ~Crowd() { join_all(); }

    void join_all()
    {
        for (std::thread &thread : threads)
            thread.join();
        threads.clear();
    }

    // Returns once `body` has raised `population()`.
    void start(const std::function<size_t()> &population, const std::function<void()> &body)
    {
        const size_t before = population();
        threads.emplace_back(body);
        AWAIT(population() > before);
    }
};

struct Oops : std::exception {
};

template <class Body>
bool throws_oops(Body body)
{
    try {
        body();
    } catch (const Oops &) {
        return true;
    }
    return false;
}

// The code of the std::system_error that `body` throws, or 0.
template <class Body>
int error_of(Body body)
{
    try {
        body();
    } catch (const std::system_error &error) {
        return error.code().category() == std::generic_category() ? error.code().value() : -1;
    }
    return 0;
}

// Runs `body` on a thread and `meanwhile` here. True if that thread ended by cancellation.
template <class Body, class Meanwhile>
bool ends_cancelled(Body body, Meanwhile meanwhile)
{
    const pthread_t thread = spawn(
        [](void *arg) -> void * {
            (*static_cast<Body *>(arg))();
            return nullptr;
        },
        &body);
    meanwhile(thread);
    return join(thread) == PTHREAD_CANCELED; // NOLINT(performance-no-int-to-ptr): POSIX's macro
}

inline bool counts_allocations()
{
    const size_t before = allocations();
    void *volatile block = operator new(1);
    operator delete(block);
    return allocations() > before;
}

// Two threads call `turn(0)` and `turn(1)`, each of which waits for the other. Returns how often
// they allocated once they had warmed up.
template <class Turn>
size_t allocations_in_turns(Turn turn)
{
    std::atomic<size_t> total{0};
    const auto play = [&](int side) {
        for (int i = 0; i < 10; i++)
            turn(side);
        const size_t before = allocations();
        for (int i = 0; i < 100; i++)
            turn(side);
        total += allocations() - before;
    };
    rcv_set_spinning(false); // so that the calls really sleep
    std::thread other(play, 1);
    play(0);
    other.join();
    rcv_set_spinning(true);
    return total;
}

#endif
