/* volume.h: the state of one mounted volume, and how the layers above begin and finish a change. */
#pragma once

#include "filesys/cache/read_ahead.h"
#include "filesys/fs.h"
#include "filesys/space/allocator.h"

/* A hash table of the inodes that are open, by number.  inode.c keeps it. */
struct inode_table {
    struct ranked_lock lock; /* It guards the next two. */
    struct inode **buckets;
    uint32_t bucket_count; /* A power of two. */
    atomic_uint count;     /* The inodes in the buckets, and those whose last close is under way. */
};

/* What file/prefetch.c remembers, to guess what will be wanted next. */
struct guesses {
    atomic_uint streams;        /* How many files that are being read in order share the cache. */
    atomic_uint expected_inode; /* The file that is about to be read or deleted. */

    /* The cache's lock guards these. */
    sector_t last_inode_missed;
    bool was_in_order; /* That inode lay just after the one that missed before it. */
};

struct volume {
    struct io io;
    struct cache cache;
    struct read_ahead read_ahead;
    struct guesses guesses;
    struct journal journal;
    struct freemap freemap;
    struct inode_table inodes;
    struct inode *root;
    struct ranked_lock orphans_lock; /* It guards the orphan list's links. */
    struct ranked_lock rename_lock;  /* While it is held, no directory changes its parent. */
};

/* Every call that changes the volume returns its RESULT through here, with no transaction open.
   Unless the cache is in write-back mode, this commits the change first. */
MUST_CHECK int volume_finish(struct volume *, int result);
