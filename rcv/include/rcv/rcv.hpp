/* For C++17: includes both rcv::condition_variable and rcv::monitor.
 *
 * Callables are neither copied to the heap nor wrapped, so a blocking call allocates nothing.
 */
#ifndef RCV_RCV_HPP
#define RCV_RCV_HPP

#include <memory> /* programs may rely on getting it from here */

#include <rcv/condition_variable.hpp>
#include <rcv/monitor.hpp>

#endif
