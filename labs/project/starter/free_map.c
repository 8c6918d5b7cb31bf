/* free_map.c: one bit for each sector, set if it is in use.  The map is saved at each sync. */
#include "free_map.h"

#include <string.h>

#include "disk.h"

enum { BITS_PER_SECTOR = SECTOR_SIZE * 8 };

static uint8_t bits[VOLUME_SECTORS_MAX / 8];
static sector_t volume_sectors;
static sector_t map_sectors; /* How many the map itself takes on the disk. */

static void mark(sector_t first, sector_t count, bool used)
{
    for (sector_t sector = first; sector < first + count; sector++)
        if (used)
            bits[sector / 8] |= 1 << sector % 8;
        else
            bits[sector / 8] &= ~(1 << sector % 8);
}

void free_map_init(sector_t sector_count)
{
    volume_sectors = sector_count;
    map_sectors = (sector_count + BITS_PER_SECTOR - 1) / BITS_PER_SECTOR;
    memset(bits, 0, sizeof bits);
    mark(0, FREE_MAP_START + map_sectors, true);
}

void free_map_load(void)
{
    for (size_t i = 0; i < map_sectors; i++)
        disk_read_bytes(FREE_MAP_START + i, 0, &bits[i * SECTOR_SIZE], SECTOR_SIZE);
}

void free_map_save(void)
{
    for (size_t i = 0; i < map_sectors; i++)
        disk_write_bytes(FREE_MAP_START + i, 0, &bits[i * SECTOR_SIZE], SECTOR_SIZE);
}

sector_t free_map_allocate(sector_t count)
{
    sector_t first = 0; /* Of the run of free sectors that ends just before SECTOR. */
    for (sector_t sector = 0; sector < volume_sectors; sector++) {
        if (bits[sector / 8] & (1 << sector % 8)) {
            first = sector + 1;
        } else if (sector + 1 - first == count) {
            mark(first, count, true);
            return first;
        }
    }
    return 0;
}

void free_map_release(sector_t first, sector_t count)
{
    mark(first, count, false);
}
