/* counted.h: makes a run of the test kernel the same on every host, when QEMU's clock counts
   instructions. */
#pragma once

#include <stdbool.h>

/* From now on, time and the disk are counted.  Call it while only one thread exists. */
void counted_begin(void);

/* It takes no time, so a run with a token is the same as one without. */
void counted_print(const char *token, const char *text);

/* While this is set, time jumps ahead whenever no thread can run.  Else the processor halts. */
extern bool counted_skips_idle_time;
