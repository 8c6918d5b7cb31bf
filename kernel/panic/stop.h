/* stop.h: stops the machine at once, and tells whoever started it how the run went.
   Nothing is written back.  kernel/system/power.h has the orderly way. */
#pragma once

#include <stdio.h>

/* Each value is also the exit status of `adzuki run`. */
enum outcome {
    OUTCOME_CLEAN = 0,
    OUTCOME_PANIC = 3,
    OUTCOME_HANG = 4,         /* Every thread is blocked for good. */
    OUTCOME_REFUSED_BOOT = 7, /* An option is wrong, or there is too little memory. */
    OUTCOME_DATA_LOST = 8,    /* The last write-back failed. */
};

/* Writes OUTCOME as one digit to the third serial port, and switches the machine off.  If the run
   failed and there is no such port, the machine only halts, so that its screen can be read. */
_Noreturn void machine_stop(enum outcome);

/* Prints `Cannot boot: ` and the reason, and stops with OUTCOME_REFUSED_BOOT. */
_Noreturn void refuse_boot(const char *format, ...) PRINTF_LIKE(1, 2);
