/* workshop.h: the inside of a repair.  Each call keeps its first failure in ERROR, and after that
   nothing more is written. */
#pragma once

#include "filesys/fsck/passes.h"
#include "utils/disk/repair/listing.h"

struct workshop {
    struct block_device *block;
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

/* Marks and returns a sector that nothing can own, not even a lost file; or NO_SECTOR. */
sector_t workshop_allocate(struct workshop *);

/* The first sector after SECTOR that is marked in use, but that the check did not meet; or none. */
sector_t workshop_next_stray(struct workshop *, sector_t);

bool workshop_is_stray(struct workshop *, sector_t);

/* How many sectors would be free, if only those that the check met were in use. */
uint32_t count_unclaimed(const struct workshop *);

void remap(struct workshop *);
void list_orphans(struct workshop *);

/* ---- directories.c ---- */

/* Makes the tree anew from its legal names, and those in any leaves that it has lost. */
void rebuild_directory(struct workshop *, sector_t);

/* Gives names in /lost+found to those of the findings that no other one may lead to.  The rest are
   left with no FAULT. */
void adopt_lost(struct workshop *);
