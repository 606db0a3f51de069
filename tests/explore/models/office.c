#include "explore/models/office.h"

#include "core/os/sys.h"

SHARED struct desk desks[DESKS];
GHOST struct tally tally;
static SHARED rcv_cancel_t stop;
static GHOST uint32_t reading; /* a bit for each thread that is in an action */

uint32_t own_bit(void)
{
    return 1U << rcv_sys_thread_id();
}

void open_office(unsigned flags)
{
    for (unsigned i = 0; i < DESKS; i++)
        MUST(rcv_init(&desks[i].r, flags));
}

static void read_letter(void *copy)
{
    const struct letter *letter = copy;
    struct desk *desk = &desks[letter->desk];
    REQUIRE("nested actions", !(reading & own_bit()));
    reading |= own_bit();
    desk->read++;
    tally.read++;
    tally.readers |= own_bit();
    tally.by_first_thread += rcv_sys_thread_id() == 1;
    if (letter->number) {
        REQUIRE("post order", desk->latest[letter->sender] < letter->number);
        desk->latest[letter->sender] = letter->number;
    }
    preemption_point();
    for (unsigned i = 0; letter->hops && i <= letter->copies; i++) {
        struct letter next = *letter;
        next.desk =
            (uint8_t)((letter->desk + letter->stride) % (letter->ring ? letter->ring : DESKS));
        next.hops--;
        next.number = 0;
        next.renews = next.desk == letter->desk;
        post_letter(next);
    }
    reading &= ~own_bit();
}

static void drop_letter(void *copy)
{
    REQUIRE("wrong result", ((struct letter *)copy)->recorded);
}

static void post(struct letter letter, const rcv_opts_t *opts)
{
    tally.sent++;
    const int err =
        rcv_post_opts(&desks[letter.desk].r, NULL, NULL, read_letter, &letter, sizeof letter, opts);
    REQUIRE("wrong result", !err || (err == EAGAIN && letter.renews));
    tally.sent -= err != 0;
}

void post_letter(struct letter letter)
{
    post(letter, &(rcv_opts_t){.discard = letter.recorded ? drop_letter : NULL});
}

rcv_future_t *post_with_future(struct letter letter)
{
    rcv_future_t *future = NULL;
    post(letter, &(rcv_opts_t){.future = &future});
    return future;
}

void send_letter(void *letter)
{
    post_letter(*(const struct letter *)letter);
}

void serve_desk(void *desk)
{
    REQUIRE("wrong result",
            rcv_serve(&((struct desk *)desk)->r, &(rcv_opts_t){.cancel = &stop}) == ECANCELED);
}

void stop_servers(void)
{
    rcv_cancel_fire(&stop);
}

void close_office(unsigned gone)
{
    join_all();
    REQUIRE("exactly once", tally.read + tally.dropped == tally.sent);
    for (unsigned i = 0; i < DESKS; i++)
        if (!(gone >> i & 1))
            MUST(rcv_destroy(&desks[i].r));
}
