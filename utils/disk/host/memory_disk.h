/* memory_disk.h: a block device in memory.  It never fails, and asserts that calls are in range. */
#pragma once

#include "filesys/block.h"

struct memory_disk {
    struct block_device block;
    uint8_t *bytes;
};

/* Shows the caller's BYTES as a disk.  Nothing needs closing. */
void memory_disk_init(struct memory_disk *, void *bytes, sector_t sector_count);

/* Returns a disk of zeros, which uses memory only where it is written; or null. */
struct memory_disk *memory_disk_create(sector_t sector_count);
void memory_disk_destroy(struct memory_disk *);
