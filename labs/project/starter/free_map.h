/* free_map.h: which sectors are in use. */
#pragma once

#include "layout.h"

enum { VOLUME_SECTORS_MIN = 64, VOLUME_SECTORS_MAX = 128 * 2048 }; /* 32 KiB to 128 MiB. */

/* Starts with the map of an empty volume, which free_map_load() replaces with the disk's. */
void free_map_init(sector_t sector_count);
void free_map_load(void);
void free_map_save(void);

/* Takes COUNT free sectors in a row, and returns the first; or 0 if there is no such run. */
sector_t free_map_allocate(sector_t count);
void free_map_release(sector_t first, sector_t count);
