/* harms.h: what one trial did to its volume, which is all that the oracle knows. */
#pragma once

#include "tests/repair/trial.h"

/* What a harm has made of a sector. */
enum fate {
    SOUND,     /* It has its bytes, or one flipped bit under a seal, or a copy in the journal. */
    DESTROYED, /* It cannot be read, or it fails its seal. */
    DECEPTIVE, /* Its bytes are wrong, and it passes any seal that it has. */
};

struct scene {
    struct volume_choice choice;
    struct geometry geometry;
    struct image sound, old, harmed;
    struct tree truth;
    sector_t owners[SECTORS_MAX]; /* The inode that each sector belongs to, or NO_SECTOR. */
    enum sector_kind kinds[SECTORS_MAX];
    enum fate fates[SECTORS_MAX];
};

/* oracle.c: fails unless FOUND keeps the promise of docs/host-tools.md.  REPORT has the lines of
   the repair that do not end in "(mended)".  Returns how many files were promised. */
unsigned judge(const struct scene *, const struct tree *found, const char *report);

/* Fails if a repair that was cut short and run again has left less than one that was not. */
void compare_results(const struct scene *, const struct tree *whole, const struct tree *resumed);
