/* classic_calls.h: the system calls of Pintos, which fail with -1 or 0 and do not say why. */
#pragma once

#include "kernel/syscall/calls.h"

/* Courses number the calls from 13 on in different ways.  The boot option -calls chooses one. */
enum numbering { NUMBERING_PINTOS, NUMBERING_BERKELEY, NUMBERING_BERKELEY_OLD };
extern enum numbering call_numbering;

/* Returns null if NUMBER is not one of them. */
const struct call *classic_call(uint32_t number);
