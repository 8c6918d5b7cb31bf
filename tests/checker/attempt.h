/* attempt.h: runs a trial in a copy of the process.  The file system may then fail in any way, and
   every trial starts from the same state. */
#pragma once

#include "tests/checker/trial.h"

/* Call it once, before the rest. */
void attempt_init(void);

/* Returns true in a new copy, which prints nothing and must end with attempt_end_copy().  Returns
   false in the original once the copy has ended, and says whether it failed. */
bool attempt_in_a_copy(bool *failed);
_Noreturn void attempt_end_copy(void);

/* Tries the program with the schedule that it has, and then with up to about SCHEDULES others.  If
   one fails, the program gets that schedule, and trial_findings says more. */
bool attempt_fails(struct program *, unsigned schedules);

unsigned attempt_count(void); /* How many copies there have been. */

/* Where the last attempt saw races, if its program survives them. */
struct racy_places attempt_races(void);

/* Runs it in this process, where a debugger can follow it. */
void attempt_here(struct program *);

/* ---- shrink.c ---- */

/* Takes out of a program that fails all that it can fail without.  The first is quick, and takes
   out only features.  Both leave the findings of the program that remains. */
void shrink_features(struct program *);
void shrink_program(struct program *);
