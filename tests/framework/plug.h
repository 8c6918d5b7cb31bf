/* plug.h: cuts the power to test_disk, which then loses writes that no flush has covered.
   For tests in which one thread at a time uses the disk. */
#pragma once

#include <stdbool.h>

#include "filesys/block.h"

/* Which of those write commands reach the disk after all. */
enum survivors { KEEP_NONE, KEEP_LAST, KEEP_ODD, KEEP_ALL, SURVIVOR_KINDS };

/* Returns the device that stands for DISK. */
struct block_device *plug_attach(struct block_device *disk);

/* Lets FLUSHES more flushes succeed, and cuts the power in the next.  Then every write fails. */
void plug_pull_after(unsigned flushes, enum survivors);

/* Makes that cut now. */
void plug_pull(void);

/* Returns whether the power was cut. */
bool plug_restore(void);
