/* story.h: tells how a program fails, while it runs for the last time. */
#pragma once

#include "tests/checker/trial.h"

/* Prints a test that tries the program again, for the section of tests that the name begins with.
 */
void story_print_test(const struct program *, const char *test_name);

/* Says what the program starts from.  From then on, the two after it print too. */
void story_begin(const struct program *);
void story_call_begins(const struct call *);
void story_call_ends(const struct call *, const struct outcome *);

/* Tells the calls of the trial's history afterwards, though not how they overlapped. */
void story_print_history(void);

/* The cut, or the second cut, that is about to be judged.  It is told if that fails. */
void story_note_cut(bool is_second, struct cut_state, const struct tape *pending,
                    const bool kept[]);
void story_forget_cuts(void);
