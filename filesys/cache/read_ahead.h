/* readahead.h: fetches the next blocks of a file before its reader asks for them.

   The reader maps the blocks and claims slots for them, and the daemon only reads.  So the daemon
   never waits for a slot, or for any lock of a file. */
#pragma once

#include "filesys/cache/cache.h"

enum { ASKERS_KEPT = 16 };

struct readahead {
    struct cache *cache;
    struct platform_thread *thread; /* Null if read-ahead is off. */

    struct ranked_lock lock; /* Guards the rest. */
    struct platform_cond has_work;
    struct extent *queue; /* A ring.  Each entry has claimed a slot, so it cannot overflow. */
    unsigned head, length;
    bool stopping;
    const struct stream *askers[ASKERS_KEPT]; /* Of the latest requests.  Only ever compared. */
    unsigned next_asker;
};

/* How one open file is being read.  All zeros at first. */
struct stream {
    atomic_bool in_use;   /* Guards the rest.  A second reader at once goes without. */
    uint32_t next_offset; /* Where a sequential read would begin. */
    uint32_t start;       /* The block at which reading became sequential. */
    uint32_t fetched;     /* The first block that has not been asked of the daemon. */
    uint32_t trigger;     /* Finishing this block asks for more. */
};

MUST_CHECK int readahead_start(struct readahead *, struct cache *, bool enabled);

/* Finishes what is queued.  Also accepts one that is zeroed. */
void readahead_stop(struct readahead *);

/* Returns whether a read at OFFSET goes on from the last.  Only then call readahead_advance(). */
bool stream_continues(struct stream *, uint32_t offset, uint32_t size);

/* The reader has finished BLOCK, which is at or past the stream's TRIGGER.  It holds no slot. */
void readahead_advance(struct readahead *, struct stream *, sector_t inode, uint32_t block,
                       uint32_t file_blocks);
