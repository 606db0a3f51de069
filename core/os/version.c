#include <rcv/common.h>

unsigned rcv_version(void)
{
    return RCV_VERSION;
}
