/* bad_sectors.h: a device that stands in for a disk's bad sectors while a repair runs.

   What is written to a bad sector stays in memory, and one that cannot be read gives zeros.  So the
   rest of the repair sees a disk that works, and mends those zeros like any other damage.  Last of
   all, retire.c moves what the bad sectors hold to good ones. */
#pragma once

#include <stddef.h>

#include "filesys/format/geometry.h"

struct stand_in {
    sector_t sector;
    bool is_lost; /* It could not be read, and nothing has been written to it since. */
    union sector_bytes data;
};

struct forgiving_device {
    struct block_device block;
    struct block_device *disk;
    sector_t root; /* The sectors up to this one cannot move, so their writes go to the disk too. */
    struct stand_in *stand_ins;
    size_t count;
};

/* The caller frees STAND_INS in the end. */
void forgiving_device_init(struct forgiving_device *, struct block_device *disk);

/* Returns null if SECTOR is not known to be bad. */
struct stand_in *find_stand_in(const struct forgiving_device *, sector_t);

/* Takes SECTOR as bad from now on.  Returns 0, -ENOMEM, or -E2BIG past BAD_SECTORS_MAX. */
enum { BAD_SECTORS_MAX = 8192 };
MUST_CHECK int add_stand_in(struct forgiving_device *, sector_t);
