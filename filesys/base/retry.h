/* retry.h: a disk's error may pass, so a read or a write that fails is tried a few times. */
#pragma once

#include "filesys/block.h"

enum { DISK_ATTEMPTS = 3 };

/* Reads one sector, for those who work without the cache. */
MUST_CHECK static inline int read_with_retries(struct block_device *block, sector_t sector,
                                               void *buffer)
{
    int err = block_read(block, sector, buffer);
    for (unsigned attempt = 1; err && attempt < DISK_ATTEMPTS; attempt++)
        err = block_read(block, sector, buffer);
    return err;
}
