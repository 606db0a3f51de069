/* Hands an action from one thread to another. It is also built as a plugin, for host.c. */
#include <windows.h>

#include <rcv/rcv.h>

static rcv_t r = RCV_INIT;
static int turn;

static bool is_odd(void *unused)
{
    (void)unused;
    return turn % 2;
}

static bool is_even(void *unused)
{
    return !is_odd(unused);
}

static void take_turn(void *unused)
{
    (void)unused;
    turn++;
}

static DWORD WINAPI answer(void *unused)
{
    return (DWORD)rcv_submit(&r, is_odd, unused, take_turn, unused);
}

__declspec(dllexport) int play(void)
{
    HANDLE other = CreateThread(NULL, 0, answer, NULL, 0, NULL);
    const bool good = other && rcv_submit(&r, is_even, NULL, take_turn, NULL) == 0 &&
                      rcv_submit(&r, is_even, NULL, take_turn, NULL) == 0 &&
                      WaitForSingleObject(other, INFINITE) == WAIT_OBJECT_0 && CloseHandle(other);
    return good && turn == 3 && rcv_version() == RCV_VERSION ? 0 : 1;
}

int main(void)
{
    return play();
}
