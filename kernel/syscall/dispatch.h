/* dispatch.h: from `int $0x30` to the call's handler. */
#pragma once

#include "kernel/cpu/interrupt.h"

/* Runs the call whose number and arguments are on the user's stack, and leaves its result in the
   frame's eax.  It may sleep, or end the process. */
void handle_system_call(struct interrupt_frame *);
