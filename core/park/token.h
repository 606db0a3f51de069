/* The inner side of <rcv/cancel.h>. A token is a one-shot event, so futures use one too. */
#ifndef RCV_CORE_TOKEN_H
#define RCV_CORE_TOKEN_H

#include <rcv/cancel.h>

#include "core/os/list.h"
#include "core/park/parker.h"

/* An entry in a token's list: a parker to poke with `bit`, or a child token if `parker` is NULL. */
struct rcv_watch {
    struct rcv_link link;
    struct rcv_token *token;
    struct rcv_parker *parker;
    uint32_t bit;
    _Atomic uint32_t guard; /* a fire holds it from reaching the watch until it has poked */
    struct rcv_watch *next; /* that the fire has reached */
};

/* False, with nothing linked, if the token has already fired. */
bool rcv_token_watch(rcv_cancel_t *token, struct rcv_watch *watch);

/* After this no fire touches the watch or its parker, and a fire that did is visible. */
void rcv_token_unwatch(struct rcv_watch *watch);

#endif
