/* freemap.h: which sectors are in use.  allocator.h chooses which of the others to hand out.

   The free map is a bitmap.  One sector of it covers a "group" of 4096 sectors.  Each call may pin
   the superblock, which counts the free sectors, and one bitmap for each run that it takes or
   frees. */
#pragma once

#include "filesys/journal/journal.h"

enum { FREEMAP_RESERVATIONS = 128 };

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
    struct quarantine *quarantines;
    unsigned quarantine_count;
    uint64_t quarantine_sequence; /* The commit that will end the quarantine. */

    /* These are the allocator's. */
    uint32_t next_group; /* Where a search goes on when its goal's group has no room. */
    struct reservation reservations[FREEMAP_RESERVATIONS];
    unsigned reservation_count;
};

MUST_CHECK int freemap_open(struct freemap *, struct journal *);
void freemap_close(struct freemap *);

/* Does txn_keep() on what taking or freeing SECTOR changes: its bitmap, and the superblock. */
MUST_CHECK int freemap_keep(struct txn *, sector_t sector);

/* Frees RUN, which lies within one group, and discards it from the cache.  It does freemap_keep()
   for itself, so it can make its transaction's first change. */
MUST_CHECK int freemap_release(struct freemap *, struct txn *, struct extent run);

/* ---- For the allocator, which holds the map's lock ---- */

/* Ends a quarantine that has had its commit, and the first time, checks the map for damage. */
MUST_CHECK int freemap_prepare_search(struct freemap *, const struct txn *);

/* Sets in TAKEN the bit of each sector of GROUP that is in use or in quarantine, and returns 1.
   Returns 0 instead if all of them are in use, or else an error.  If the caller IS_SCANNING the
   groups in order, a miss reads the next bitmaps too. */
MUST_CHECK int freemap_copy_group(struct freemap *, uint32_t group, bool is_scanning,
                                  struct disk_bitmap *taken);

/* RUN is free, and lies within one group.  The caller has done freemap_keep(). */
MUST_CHECK int freemap_mark_used(struct freemap *, struct txn *, struct extent run);
