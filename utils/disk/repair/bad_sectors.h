/* bad_sectors.h: the disk as a repair sees it, with flipped bits mended and bad sectors hidden.

   What is written to a bad sector stays in memory, and one that cannot be read gives zeros.  So the
   rest of the repair sees a disk that works, and mends those zeros like any other damage.  Last of
   all, retire.c moves what the bad sectors hold to good ones. */
#pragma once

#include <stddef.h>

#include "filesys/format/geometry.h"
#include "filesys/fsck/fsck.h"

struct stand_in {
    sector_t sector;
    bool is_lost; /* It could not be read, and nothing has been written to it since. */
    union sector_bytes data;
};

struct forgiving_device {
    struct block_device block;
    struct block_device *disk;
    const struct geometry *geometry; /* It is all zeros until the repair knows it. */
    fsck_reporter *report;           /* It hears of each flipped bit that is mended on the DISK. */
    void *context;
    struct stand_in *stand_ins;
    size_t count;
};

/* The caller sets the four fields from DISK on first, and frees STAND_INS in the end. */
void forgiving_device_init(struct forgiving_device *);

/* Returns null if SECTOR is not known to be bad. */
struct stand_in *find_stand_in(const struct forgiving_device *, sector_t);

/* Takes SECTOR as bad from now on.  Returns 0, -ENOMEM, or -E2BIG past BAD_SECTORS_MAX. */
enum { BAD_SECTORS_MAX = 8192 };
MUST_CHECK int add_stand_in(struct forgiving_device *, sector_t);
