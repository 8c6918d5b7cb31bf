/* cache.h: the buffer cache.  Every read and write of the disk goes through it.

   Callers copy bytes in and out, and never keep a pointer into the cache.  So no thread holds one
   slot while it waits for another, and threads cannot deadlock over slots. */
#pragma once

#include <stddef.h>

#include "filesys/block.h"

/* Starts with an empty cache in front of DISK. */
void cache_init(struct block_device *disk);

/* Copy SIZE bytes, from byte OFFSET of SECTOR on.  They must all lie within the sector. */
void cache_read(sector_t sector, size_t offset, void *buffer, size_t size);
void cache_write(sector_t sector, size_t offset, const void *buffer, size_t size);

/* Fills SECTOR with zeros. */
void cache_zero(sector_t sector);

/* Brings SECTOR in, so that a later read finds it. */
void cache_prefetch(sector_t sector);

/* Returns once all that was written before the call would survive a power cut. */
void cache_flush(void);
