/* memory_disk.h: a block device in memory.  It never fails, and asserts that calls are in range. */
#pragma once

#include "filesys/block.h"

struct memory_disk {
    struct block_device block;
    uint8_t *bytes;
};

/* Shows the caller's BYTES as a disk.  Nothing needs closing. */
void memory_disk_init(struct memory_disk *, void *bytes, sector_t sector_count);
