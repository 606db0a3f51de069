#include "rcv/errands.h"

_Thread_local struct rcv_errands rcv_errands RCV_TLS_MODEL;
