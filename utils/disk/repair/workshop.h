/* workshop.h: the inside of a repair.  Each call keeps its first failure in ERROR, and after that
   nothing more is written. */
#pragma once

#include "filesys/fsck/checker.h"
#include "utils/disk/repair/bad_sectors.h"
#include "utils/disk/repair/listing.h"

struct workshop {
    struct block_device *block;
    struct forgiving_device *disk; /* It lies under BLOCK. */
    size_t retired_count;          /* How many of its bad sectors the superblock lists so far. */
    struct geometry geometry;
    int error;
    struct checker *checker;  /* The last check, for its claims. */
    struct sector_set sealed; /* Inodes and nodes that files were found to point at. */
    sector_t next_free;

    /* The most urgent remedies that the last check asked for. */
    struct finding {
        struct remedy remedy;
        char *fault;
    } * findings;
    size_t finding_count;
};

/* ---- sectors.c ---- */

void workshop_note(struct workshop *, int err);
union sector_bytes workshop_read(struct workshop *, sector_t);
void workshop_write(struct workshop *, sector_t, union sector_bytes *);
void workshop_write_sealed(struct workshop *, sector_t, union sector_bytes *);

/* These two take a KIND of sector's seal off, and put it on.  The second writes only a change. */
union sector_bytes workshop_read_as(struct workshop *, sector_t, enum sector_kind);
void workshop_write_as(struct workshop *, sector_t, enum sector_kind, union sector_bytes);

/* Marks a sector as in use, and returns whether it was free. */
bool workshop_mark(struct workshop *, sector_t);

/* Marks and returns a sector that nothing can own, not even a lost file; or NO_SECTOR. */
sector_t workshop_allocate(struct workshop *);

/* The first sector after SECTOR that is marked in use, but that the check did not meet; or none. */
sector_t workshop_next_stray(struct workshop *, sector_t);

bool workshop_is_stray(struct workshop *, sector_t);

/* How many sectors would be free, if only those that the check met were in use. */
uint32_t count_unclaimed(const struct workshop *);

void remap(struct workshop *);
void list_orphans(struct workshop *);

/* ---- retire.c ---- */

/* Adds a sector to the superblock's runs.  Returns false if there is no room. */
bool list_as_retired(struct disk_super *, sector_t);

/* Lists and marks the bad sectors that have come to light since the last call. */
void retire_bad_sectors(struct workshop *);

/* Applies REMEDY_MOVE to all the findings.  The volume has no other fault. */
void move_off_retired(struct workshop *);

/* ---- directories.c ---- */

/* Makes the tree anew from its legal names, and those in any leaves that it has lost. */
void rebuild_directory(struct workshop *, sector_t);

/* Gives names in /lost+found to those of the findings that no other one may lead to.  The rest are
   left with no FAULT. */
void adopt_lost(struct workshop *);
