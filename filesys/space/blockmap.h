/* blockmap.h: the tree of pointers that takes a file's block numbers to sectors.

       inode --+-- 4 direct pointers --------------------------------> data
               +-- 9 indirect -----------------------------> index --> data
               +-- 1 doubly indirect ------------> index --> index --> data
               +-- 1 triply indirect --> index --> index --> index --> data

   An index is a sector of 128 pointers.  "Table" stands for either an inode or an index.  A null
   pointer is a hole, and all the blocks under it read as zeros.

   This file takes no lock: the caller keeps out whoever else would change the tree. */
#pragma once

#include "filesys/space/allocator.h"

/* The most sectors that a transaction may pin for each job. */
enum {
    /* The inode, one index, the superblock, and bitmaps for three new indexes and the data. */
    BLOCKMAP_GROW_SECTORS = 3 + FREEMAP_SINGLES_MAX + 1,
    /* The inode, one index, the superblock and a bitmap. */
    BLOCKMAP_TRIM_SECTORS = 4,
};

/* Where a block of a file lies, and those after it. */
struct mapping {
    uint32_t block;
    struct extent run; /* The adjacent sectors from BLOCK's on.  For a hole, FIRST is NO_SECTOR. */
    sector_t table;    /* The last table that exists on the way to BLOCK. */
    unsigned missing;  /* How many indexes would have to be made between TABLE and BLOCK. */
    bool ends_index;   /* The last pointer of RUN is the last of an index. */

    /* These come from the inode, and were read before any pointer was. */
    uint32_t file_size;
    struct disk_time modified;
};

static inline bool mapping_is_hole(const struct mapping *mapping)
{
    return mapping->run.first == NO_SECTOR;
}

/* Maps at least 1 and at most LIMIT blocks, from BLOCK on.  It never allocates. */
MUST_CHECK int blockmap_find(struct cache *, sector_t inode, uint32_t block, uint32_t limit,
                             struct mapping *);

/* Filling a hole takes two calls in one transaction, so that the data can be put in place before
   a reader can find it.  The first takes sectors for the start of HOLE, and for any missing
   indexes.  The second stores the pointers to them. */
MUST_CHECK int blockmap_allocate(struct freemap *, struct txn *, sector_t inode,
                                 const struct mapping *hole, struct allocation *);
MUST_CHECK int blockmap_attach(struct txn *, sector_t inode, const struct mapping *hole,
                               const struct allocation *);

/* Takes one step towards a file of only KEEP blocks: it frees the last run of blocks past those, or
   an index that earlier steps have left empty.  Returns 1, or 0 if there was nothing to free. */
MUST_CHECK int blockmap_trim(struct freemap *, struct txn *, sector_t inode, uint32_t keep);

/* Adds CHANGE to the number of sectors that the inode says it owns. */
MUST_CHECK int blockmap_count_sectors(struct txn *, sector_t inode, int32_t change);
