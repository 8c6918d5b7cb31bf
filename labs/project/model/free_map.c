/* free_map.c: one bit for each sector, set if the sector is in use.

   Every thread that makes or grows a file needs this map's lock, so nobody may hold it while
   waiting for the disk.  That is why the whole map stays in memory, and is saved at each sync. */
#include "free_map.h"

#include <assert.h>
#include <string.h>

#include "cache.h"

enum { BITS_PER_SECTOR = SECTOR_SIZE * 8, MAP_SECTORS_MAX = VOLUME_SECTORS_MAX / BITS_PER_SECTOR };

static sector_t volume_sectors;
static sector_t map_sectors; /* How many the map itself takes on the disk. */

static struct platform_lock lock; /* Guards the rest. */
static uint8_t bits[VOLUME_SECTORS_MAX / 8];
static bool is_dirty[MAP_SECTORS_MAX]; /* That sector of the map has changed since it was saved. */
static sector_t lowest_free;           /* No sector below this is free, so searches start here. */

static bool is_used(sector_t sector)
{
    return bits[sector / 8] & (1 << sector % 8);
}

static void mark(sector_t sector, bool used)
{
    if (used)
        bits[sector / 8] |= 1 << sector % 8;
    else
        bits[sector / 8] &= ~(1 << sector % 8);
    is_dirty[sector / BITS_PER_SECTOR] = true;
}

void free_map_init(sector_t sector_count)
{
    platform_lock_init(&lock, "free map");
    volume_sectors = sector_count;
    map_sectors = (sector_count + BITS_PER_SECTOR - 1) / BITS_PER_SECTOR;
    lowest_free = 0;
    memset(bits, 0, sizeof bits);
    memset(is_dirty, true, sizeof is_dirty);
    for (sector_t sector = 0; sector < FREE_MAP_START + map_sectors; sector++)
        mark(sector, true);
}

void free_map_load(void)
{
    for (size_t i = 0; i < map_sectors; i++)
        cache_read(FREE_MAP_START + i, 0, &bits[i * SECTOR_SIZE], SECTOR_SIZE);
    memset(is_dirty, false, sizeof is_dirty);
}

/* The cache may wait for the disk, so it gets a copy, after the lock is let go. */
void free_map_save(void)
{
    for (size_t i = 0; i < map_sectors; i++) {
        uint8_t copy[SECTOR_SIZE];
        platform_lock_acquire(&lock);
        bool must_save = is_dirty[i];
        is_dirty[i] = false;
        memcpy(copy, &bits[i * SECTOR_SIZE], SECTOR_SIZE);
        platform_lock_release(&lock);
        if (must_save)
            cache_write(FREE_MAP_START + i, 0, copy, SECTOR_SIZE);
    }
}

sector_t free_map_allocate(void)
{
    platform_lock_acquire(&lock);
    while (lowest_free < volume_sectors && is_used(lowest_free))
        lowest_free++;
    sector_t sector = lowest_free < volume_sectors ? lowest_free : NO_SECTOR;
    if (sector != NO_SECTOR)
        mark(sector, true);
    platform_lock_release(&lock);

    /* The sector still holds its last owner's bytes.  The new owner must not see them as data, or
       follow them as pointers. */
    if (sector != NO_SECTOR)
        cache_zero(sector);
    return sector;
}

void free_map_release(sector_t sector)
{
    platform_lock_acquire(&lock);
    assert(is_used(sector));
    mark(sector, false);
    if (sector < lowest_free)
        lowest_free = sector;
    platform_lock_release(&lock);
}
