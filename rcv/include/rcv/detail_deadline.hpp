/* Not part of the interface: turns the times of std::chrono into deadlines. */
#ifndef RCV_DETAIL_DEADLINE_HPP
#define RCV_DETAIL_DEADLINE_HPP

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <ctime>
#include <limits>
#include <type_traits>

#include <rcv/common.h>
#include <rcv/detail_error.hpp>

namespace rcv::detail
{

/* Floating point, because hours::max() and the like overflow every integer count of nanoseconds. */
using nanos = std::chrono::duration<long double, std::nano>;

template <class Rep, class Period>
nanos to_nanos(const std::chrono::duration<Rep, Period> &time)
{
    constexpr long double tick = 1e9L * Period::num / Period::den;
    return nanos(static_cast<long double>(time.count()) * tick);
}

template <class Rep, class Period>
auto after(const std::chrono::duration<Rep, Period> &time)
{
    using clock = std::chrono::steady_clock;
    return std::chrono::time_point<clock, nanos>(to_nanos(clock::now().time_since_epoch()) +
                                                 to_nanos(time));
}

/* False for a NaN, so that it counts as a time in the past. */
template <class Clock, class Duration>
bool is_ahead(const std::chrono::time_point<Clock, Duration> &when)
{
    return to_nanos(when.time_since_epoch()) > to_nanos(Clock::now().time_since_epoch());
}

/* Rounds up, and saturates at both ends. The parentheses keep <windows.h>'s macros away. */
inline timespec to_timespec(nanos time)
{
    constexpr auto last_second = static_cast<long double>((std::numeric_limits<time_t>::max)());
    constexpr long double latest = (std::min)(9e18L, 1e9L * last_second);
    const long double exact = time.count() > 0 ? (std::min)(time.count(), latest) : 0;
    auto whole = static_cast<long long>(exact);
    whole += static_cast<long double>(whole) < exact;
    timespec result{};
    result.tv_sec = static_cast<time_t>(whole / std::nano::den);
    result.tv_nsec = static_cast<long>(whole % std::nano::den);
    return result;
}

/* A clock that the kernel cannot follow, and that may jump while a thread sleeps. */
template <class Clock>
constexpr bool is_own_clock = !std::is_same_v<Clock, std::chrono::system_clock> &&
                              !std::is_same_v<Clock, std::chrono::steady_clock>;

/* Only the wall clock can be followed as it jumps. For any other, the time left is spent on the
 * monotonic clock, and the caller asks is_ahead again. */
template <class Clock, class Duration>
timespec deadline_of(const std::chrono::time_point<Clock, Duration> &when)
{
    nanos end = to_nanos(when.time_since_epoch());
    if constexpr (!std::is_same_v<Clock, std::chrono::system_clock>) {
        end -= to_nanos(Clock::now().time_since_epoch());
        const timespec now = rcv_deadline_in(0);
        end += to_nanos(std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec));
    }
    return to_timespec(end);
}

/* Calls `wait` with `when` as its deadline. */
template <class Clock, class Duration, class Wait>
int with_deadline(const std::chrono::time_point<Clock, Duration> &when, Wait wait)
{
    const timespec deadline = deadline_of(when);
    rcv_opts_t opts{};
    opts.deadline = &deadline;
    if constexpr (std::is_same_v<Clock, std::chrono::system_clock>)
        opts.clock = RCV_CLOCK_REALTIME;
    return wait(&opts);
}

/* Repeats `wait` until it gives something other than a timeout that `Clock` does not confirm. */
template <class Clock, class Duration, class Wait>
int until(const std::chrono::time_point<Clock, Duration> &when, Wait wait)
{
    int err;
    while ((err = with_deadline(when, wait)) == ETIMEDOUT && is_ahead(when))
        continue;
    return err;
}

template <class Clock, class Duration, class Wait>
bool succeeds_by(const std::chrono::time_point<Clock, Duration> &when, Wait wait, const char *what)
{
    const int err = until(when, wait);
    if (err != ETIMEDOUT)
        throw_if(err, what);
    return !err;
}

/* For a wait without a predicate. To wait again could miss a notification, so an early timeout is a
 * spurious wake-up. */
template <class Clock, class Duration>
std::cv_status status_of(const std::chrono::time_point<Clock, Duration> &when, int err)
{
    const bool expired = (err == ETIMEDOUT || is_own_clock<Clock>)&&!is_ahead(when);
    return expired ? std::cv_status::timeout : std::cv_status::no_timeout;
}

} // namespace rcv::detail

#endif
