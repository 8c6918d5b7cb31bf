/* classic_calls.h: the system calls of Pintos, which fail with -1 or 0 and do not say why. */
#pragma once

#include "kernel/syscall/calls.h"

/* Set by -calls=berkeley: the calls from 13 on have the numbers of Berkeley's CS162. */
extern bool berkeley_numbering;

/* Returns null if NUMBER is not one of them. */
const struct call *classic_call(uint32_t number);
