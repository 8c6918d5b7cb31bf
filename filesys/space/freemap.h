/* freemap.h: which sectors are in use, and which to hand out next.
   Each call may pin the superblock, and one sector of the bitmap for each extent. */
#pragma once

#include "filesys/journal/journal.h"

enum { FREEMAP_SINGLES_MAX = 3, FREEMAP_WINDOWS = 16 };

/* The sectors of one group that were freed since the last commit: J4. */
struct quarantine {
    uint32_t group;
    struct disk_bitmap freed;
};

/* Sectors kept for a file that is growing, for as long as others can find room elsewhere. */
struct window {
    sector_t owner; /* An inode, or NO_SECTOR. */
    struct extent sectors;
};

struct freemap {
    struct cache *cache;
    uint32_t group_count;
    atomic_uint free_count; /* Changed under the lock. */

    struct ranked_lock lock; /* Guards the rest, and the bitmap. */
    uint8_t *full_groups;    /* One bit each, set once a search has found the group full. */
    struct quarantine *quarantines;
    unsigned quarantine_count;
    uint32_t quarantined_sectors;
    uint64_t quarantine_sequence; /* The commit that ends the quarantine. */
    struct window windows[FREEMAP_WINDOWS];
    unsigned next_window;
};

/* A request and its answer.  It is met whole or not at all, except that RUN may come out short. */
struct allocation {
    sector_t goal;         /* The search starts here. */
    sector_t owner;        /* The file that is growing, or NO_SECTOR. */
    uint32_t window;       /* How many more sectors to keep for it. */
    unsigned single_count; /* Lone sectors, wanted ahead of the run. */
    sector_t singles[FREEMAP_SINGLES_MAX];
    struct extent run; /* The caller sets COUNT. */
};

MUST_CHECK int freemap_open(struct freemap *, struct journal *);
void freemap_close(struct freemap *);

/* -ENOSPC, and -EAGAIN if a commit would make room, come before any change. */
MUST_CHECK int freemap_take(struct freemap *, struct txn *, struct allocation *);
MUST_CHECK int freemap_take_one(struct freemap *, struct txn *, sector_t goal, sector_t *taken);

/* RUN lies within one group.  It also leaves the cache. */
MUST_CHECK int freemap_release(struct freemap *, struct txn *, struct extent run);

/* OWNER has stopped growing. */
void freemap_drop_window(struct freemap *, sector_t owner);
