/* disk.h: reads and writes parts of sectors.  With no cache, each call waits for the disk. */
#pragma once

#include "filesys/fs.h"

/* The one lock.  Each call of fs.h holds it from start to end, and all else assumes so. */
extern struct platform_lock big_lock;

void disk_use(struct block_device *);

/* Copy SIZE bytes, from byte OFFSET of SECTOR on.  They must all lie within the sector. */
void disk_read_bytes(sector_t sector, size_t offset, void *buffer, size_t size);
void disk_write_bytes(sector_t sector, size_t offset, const void *buffer, size_t size);

void disk_zero(sector_t sector);

/* Returns once all that has been written would survive a power cut. */
void disk_make_durable(void);
