/* fpu.h: the x87 floating-point unit.  Only programs use it, and few of them do.

   So it is off for a thread until that thread's first x87 instruction, which faults.  From then on
   the scheduler saves and restores the thread's registers at each switch.  SSE is never on. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct fpu {
    bool in_use;
    struct {
        uint32_t control, status, tags, last_instruction[4];
        uint8_t stack[8][10];
    } registers; /* As fnsave lays them out. */
};

/* Interrupts are off in each call. */

/* Turns the unit on for the running thread, whose state is FPU, with empty registers. */
void fpu_begin(struct fpu *);

/* The first saves the registers and turns the unit off, and the second undoes that.  Neither does
   anything for a thread that has never used the unit. */
void fpu_save(struct fpu *);
void fpu_restore(const struct fpu *);
