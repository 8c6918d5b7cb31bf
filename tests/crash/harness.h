/* harness.h: what crash-test adds to the checker in tests/checker, for Adzuki's own file system. */
#pragma once

#include <stdlib.h>

#include "tests/checker/attempt.h"

enum {
    ALL_CALLS = USES_GROWTH | USES_DIRECTORIES | USES_MENU | USES_EXTRAS,
    LONG_NAME = 200, /* A few names of this length split a directory. */
};

/* ---- promises.c ---- */

extern bool uses_largest_cache; /* Whatever a program's setting says. */
extern bool may_be_blank;       /* Until it is synced, the disk may hold no volume at all. */

/* Has every trial check the promises of docs/crashes.md too, beyond what the assignment asks. */
void add_own_promises(void);

/* ---- harness.c ---- */

/* When this process fails, it calls EXPLAIN_FAILURE, and saves the disk that was last mounted. */
void report_failures_here(void);
extern void (*explain_failure)(void);
extern const struct image *last_mounted;

/* Keeps the file system's messages, in place of printing them, and forgets any earlier one. */
void messages_reset(void);
bool message_says(const char *text);

struct image *image_load(const char *path);
void image_save(const struct image *, const char *path);

/* Makes the calls one by one, on the trial's volume. */
void play_all(const struct call calls[], unsigned count);

/* Makes up COUNT calls of fs.h, to follow those that the program has. */
void add_plain_calls(struct program *, unsigned count, uint32_t seed);

/* The tree that a disk recovers to. */
const struct tree *tree_of(const struct image *);
