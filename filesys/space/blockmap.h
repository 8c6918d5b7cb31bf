/* blockmap.h: the tree of pointers that takes a file's block numbers to sectors.
   Knows nothing of bytes or locks: the caller keeps out whoever else would change the tree. */
#pragma once

#include "filesys/space/freemap.h"

enum {
    /* The inode, one index, the superblock, and bitmaps for three new indexes and the data. */
    BLOCKMAP_GROW_SECTORS = 3 + FREEMAP_SINGLES_MAX + 1,
    /* The inode, one index, the superblock and a bitmap. */
    BLOCKMAP_TRIM_SECTORS = 4,
};

/* What lies at a block of a file. */
struct mapping {
    uint32_t block;
    struct extent run;  /* It and the blocks that follow it on the disk.  In a hole, FIRST is 0. */
    sector_t table;     /* The last inode or index on the way to it, */
    unsigned missing;   /* and how many indexes are absent below that. */
    bool ends_index;    /* RUN takes in the last pointer of an index. */
    uint32_t file_size; /* As it was before any pointer was read. */
    struct disk_time modified;
};

/* Maps from BLOCK on, for 1 to LIMIT blocks.  Never allocates. */
MUST_CHECK int blockmap_find(struct cache *, sector_t inode, uint32_t block, uint32_t limit,
                             struct mapping *);

/* Filling a hole takes two calls in one transaction, so that the data can be put in place before
   a reader can find it.  The first takes sectors for the start of HOLE, the second points to them.
 */
MUST_CHECK int blockmap_allocate(struct freemap *, struct txn *, sector_t inode,
                                 const struct mapping *hole, struct allocation *);
MUST_CHECK int blockmap_attach(struct txn *, sector_t inode, const struct mapping *hole,
                               const struct allocation *);

/* Frees the file's last run of blocks from KEEP on, or else an index that this has left empty.
   Returns 1, or 0 if there was nothing more to free. */
MUST_CHECK int blockmap_trim(struct freemap *, struct txn *, sector_t inode, uint32_t keep);

/* Adds CHANGE to the number of sectors that the inode says it owns. */
MUST_CHECK int blockmap_count_sectors(struct txn *, sector_t inode, int32_t change);
