/* trials.h: the kinds of trial that crash-test runs.  Each is numbered from 0, and a trial depends
   on its number alone.  It returns if it passes: 0, unless it counts something. */
#pragma once

#include <stdint.h>

struct program;
extern uint32_t volume_format; /* The version that disks are made in. */

/* power_cuts.c */
void try_program(struct program *, unsigned schedules);
unsigned count_sequences(unsigned length);
void try_sequence(unsigned length, unsigned number);
unsigned try_long_run(unsigned seed);
unsigned try_format(unsigned number);
/* Changes more sectors than the journal's header can list.  Returns how many commits that took. */
unsigned try_large_commit(unsigned seed);

/* faults.c: returns how many runs met their fault. */
unsigned try_faults(unsigned seed);

/* faults.c: does the same with each sector in turn failing for good. */
unsigned try_bad_sectors(unsigned seed);

/* threads.c: returns how many power cuts it judged. */
unsigned try_threads(unsigned seed);

/* flips.c: returns how many flips were repaired. */
enum { FLIP_KINDS = 10 };
unsigned try_flipped_bits(unsigned kind);

/* oracle.c: returns how many steps succeeded. */
unsigned try_oracle(unsigned seed);

/* kernel_runs.c: a disk for the test kernel's `play`, and two ways to judge what that did. */
void write_script(unsigned seed, const char *image);
void judge_write_log(unsigned seed, const char *log);
void judge_killed_run(unsigned seed, const char *image);
