/* home.h: between the framework and its two homes, kernel.c and host.c.  Each home also defines
   test_spawn(), test_join(), test_yield(), test_sleep_ms() and test_fail_allocation(). */
#pragma once

#include "tests/framework/test.h"

/* ---- What the framework offers. ---- */

/* Runs boot 1 or 2 of a test, once test_options and test_seed are set.  Its verdict is a line
   `PASS name` or `FAIL name: why`.  Returns only if there is no such test or boot. */
void test_run(const char *name, unsigned boot, struct block_device *disk);

/* ---- What it needs. ---- */

/* Hears of each volume just after it is mounted, and of null just before it is unmounted. */
void home_use_volume(struct volume *);

/* A figure that is the same before and after a job that leaks nothing. */
size_t home_memory_in_use(void);

/* Ends the run, and writes nothing more to the disk. */
_Noreturn void home_stop(bool passed);
