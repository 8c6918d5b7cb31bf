/* freemap.h: which sectors are in use, and which to hand out next.

   The free map is a bitmap.  One sector of it covers a "group" of 4096 sectors.  Each call may pin
   the superblock, which counts the free sectors, and one bitmap for each run that it takes or
   frees. */
#pragma once

#include "filesys/journal/journal.h"

enum { FREEMAP_SINGLES_MAX = 3, FREEMAP_RESERVATIONS = 128 };

/* The sectors of one group that were freed since the last commit.  A crash would give them back to
   their old owners, so they must not be reused yet (J4). */
struct quarantine {
    uint32_t group;
    struct disk_bitmap freed;
};

/* Free sectors that are set aside for a growing file, so that files which grow at the same time do
   not interleave.  A reservation is only in memory, and gives way when space is short. */
struct reservation {
    sector_t owner; /* The file's inode. */
    struct extent sectors;
};

struct freemap {
    struct cache *cache;
    uint32_t group_count;
    atomic_uint free_count; /* It changes only under the lock. */

    struct ranked_lock lock; /* It guards the rest, and the bitmap. */
    bool is_checked;         /* The bitmap has been compared with FREE_COUNT. */
    uint8_t *full_groups;    /* A bit for each group, set once a search has found it full. */
    uint32_t next_group;     /* Where a search goes on when its goal's group has no room. */
    struct quarantine *quarantines;
    unsigned quarantine_count;
    uint64_t quarantine_sequence; /* The commit that will end the quarantine. */
    struct reservation reservations[FREEMAP_RESERVATIONS];
    unsigned reservation_count;
};

/* A request and its answer.  It is met whole or not at all, except that RUN may come out short. */
struct allocation {
    sector_t goal;         /* The best place.  The search starts here. */
    sector_t owner;        /* The file that is growing, or NO_SECTOR. */
    uint32_t expected;     /* A guess at how many more sectors it will want. */
    unsigned single_count; /* How many lone sectors are wanted, for indexes, ahead of the run. */
    sector_t singles[FREEMAP_SINGLES_MAX];
    struct extent run; /* The caller sets its COUNT. */
};

MUST_CHECK int freemap_open(struct freemap *, struct journal *);
void freemap_close(struct freemap *);

/* These return -ENOSPC, or -EAGAIN if a commit would make room, before they change anything. */
MUST_CHECK int freemap_take(struct freemap *, struct txn *, struct allocation *);
MUST_CHECK int freemap_take_one(struct freemap *, struct txn *, sector_t goal, sector_t *taken);

/* Frees RUN, which lies within one group, and discards it from the cache. */
MUST_CHECK int freemap_release(struct freemap *, struct txn *, struct extent run);

/* Does txn_keep() on the bitmap that has SECTOR's bit.  The calls above do that for themselves if
   they make their transaction's first change. */
static inline void freemap_keep(struct txn *txn, sector_t sector)
{
    txn_keep(txn, FREEMAP_START + sector / SECTORS_PER_GROUP, KIND_BITMAP);
}

/* Says that OWNER has stopped growing. */
void freemap_drop_reservation(struct freemap *, sector_t owner);
