/* For C++17: includes the condition variables, the monitor and the queue.
 *
 * It leaves out <rcv/mutex.hpp>, which would make `mutex` ambiguous after `using namespace rcv`.
 *
 * A wait never copies its callables to the heap, and allocates nothing in the steady state. With
 * -fno-exceptions, an error that would be thrown is printed, and the program aborts.
 */
#ifndef RCV_RCV_HPP
#define RCV_RCV_HPP

#include <memory> /* programs may rely on getting it from here */

#include <rcv/condition_variable.hpp>
#include <rcv/condition_variable_any.hpp>
#include <rcv/monitor.hpp>
#include <rcv/queue.hpp>
#include <rcv/thread_exit.hpp>

#endif
