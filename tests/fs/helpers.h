/* helpers.h: steps for tests that know this file system's format, slots and counters. */
#pragma once

#include "tests/behaviour/helpers.h"

/* For a test that needs a certain victim, whatever the default policy makes of dirty ones. */
#define IN_FIFO_ORDER \
    .options = "-read-ahead=off -write-behind=off -cache-policy=fifo", .exact = true

/* After a sync, so that all that was freed counts. */
uint32_t free_sectors(void);

/* How many sectors an empty volume uses: those up to the root, and those under bitmaps' seals. */
uint32_t overhead_sectors(void);

/* Makes the files /filler and /plug so large that exactly SPARE sectors are free. */
void fill_disk(uint32_t spare);

/* Where BLOCK of FILE lies, which is before SINGLE_END.  It reads through the cache. */
sector_t sector_of(struct file *, uint32_t block);

/* Reads a sector through the cache, and returns whether that took a read of the disk. */
bool peek_misses(sector_t);

/* Empties the cache, and resets the probe. */
void start_cold(void);

/* Ends with an empty volume of SECTOR_COUNT sectors mounted. */
void reformat(sector_t sector_count);
