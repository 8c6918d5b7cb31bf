/* free_map.h: which sectors are in use. */
#pragma once

#include "layout.h"

enum { VOLUME_SECTORS_MIN = 64, VOLUME_SECTORS_MAX = 128 * 2048 }; /* 32 KiB to 128 MiB. */

/* Starts with the map of an empty volume, which free_map_load() replaces with the disk's. */
void free_map_init(sector_t sector_count);
void free_map_load(void);

/* Copies the changed sectors of the map to the cache.  One thread at a time may call this. */
void free_map_save(void);

/* Returns a sector that is full of zeros, or NO_SECTOR if the disk is full. */
sector_t free_map_allocate(void);
void free_map_release(sector_t);
