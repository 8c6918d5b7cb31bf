/* sectors.c: a repair's reading and writing, and the remedies for the volume as a whole. */
#include <string.h>

#include "filesys/format/seal.h"
#include "filesys/space/bitmap.h"
#include "utils/disk/repair/workshop.h"

void workshop_note(struct workshop *shop, int err)
{
    if (!shop->error && err < 0)
        shop->error = err;
}

union sector_bytes workshop_read(struct workshop *shop, sector_t sector)
{
    union sector_bytes data = {0};
    workshop_note(shop, block_read(shop->block, sector, &data));
    return data;
}

void workshop_write(struct workshop *shop, sector_t sector, union sector_bytes *data)
{
    if (!shop->error)
        workshop_note(shop, block_write(shop->block, sector, data));
}

void workshop_write_sealed(struct workshop *shop, sector_t sector, union sector_bytes *data)
{
    seal_stamp(data, sector, shop->geometry.volume_id);
    workshop_write(shop, sector, data);
}

union sector_bytes workshop_read_as(struct workshop *shop, sector_t sector, enum sector_kind kind)
{
    union sector_bytes data = workshop_read(shop, sector);
    unseal_sector(&shop->geometry, kind, &data);
    return data;
}

void workshop_write_as(struct workshop *shop, sector_t sector, enum sector_kind kind,
                       union sector_bytes data)
{
    union sector_bytes old = workshop_read(shop, sector);
    seal_sector(&shop->geometry, kind, sector, &data);
    if (memcmp(old.bytes, data.bytes, SECTOR_SIZE) != 0 || find_stand_in(shop->disk, sector))
        workshop_write(shop, sector, &data);
}

static union sector_bytes bitmap_of(struct workshop *shop, sector_t sector)
{
    return workshop_read_as(shop, FREEMAP_START + sector / SECTORS_PER_GROUP, KIND_BITMAP);
}

static bool is_marked_in(const union sector_bytes *map, sector_t sector)
{
    return bitmap_find(&map->bitmap, sector, sector + 1, true) == sector;
}

bool workshop_mark(struct workshop *shop, sector_t sector)
{
    union sector_bytes map = bitmap_of(shop, sector);
    bool was_free = !is_marked_in(&map, sector);
    bitmap_set(&map.bitmap, sector / SECTORS_PER_GROUP, (struct extent){sector, 1}, true);
    workshop_write_as(shop, FREEMAP_START + sector / SECTORS_PER_GROUP, KIND_BITMAP, map);
    return was_free;
}

/* The first sector after SECTOR that the check did not meet, and whose bit is IS_MARKED. */
static sector_t next_unclaimed(struct workshop *shop, sector_t sector, bool is_marked)
{
    while (++sector < shop->geometry.sector_count && !shop->error) {
        struct disk_bitmap map = bitmap_of(shop, sector).bitmap;
        for (;; sector++) {
            uint32_t marked = map.words[sector % SECTORS_PER_GROUP / 32];
            uint32_t wanted =
                (is_marked ? marked : ~marked) & ~checker_used_word(shop->checker, sector);
            if (wanted >> sector % 32)
                return sector + __builtin_ctz(wanted >> sector % 32);
            sector |= 31;
            if ((sector + 1) % SECTORS_PER_GROUP == 0)
                break;
        }
    }
    return NO_SECTOR;
}

sector_t workshop_next_stray(struct workshop *shop, sector_t sector)
{
    return next_unclaimed(shop, sector, true);
}

bool workshop_is_stray(struct workshop *shop, sector_t sector)
{
    if (!is_in_data_area(&shop->geometry, sector))
        return false;
    union sector_bytes map = bitmap_of(shop, sector);
    return is_marked_in(&map, sector) && !sector_set_has(&shop->checker->sealed, sector) &&
           !sector_set_has(&shop->checker->blocks, sector);
}

uint32_t count_unclaimed(const struct workshop *shop)
{
    uint32_t count = 0;
    for (sector_t sector = 0; sector < shop->geometry.sector_count; sector += 32)
        count += count_ones(~checker_used_word(shop->checker, sector));
    return count;
}

static bool is_unreadable(struct workshop *shop, sector_t sector)
{
    workshop_read(shop, sector);
    return find_stand_in(shop->disk, sector) != NULL;
}

sector_t workshop_allocate(struct workshop *shop)
{
    sector_t sector = shop->next_free;
    do /* A sector that turns out to be unreadable is passed over, and retired later. */
        sector = next_unclaimed(shop, sector, false);
    while (sector != NO_SECTOR && is_unreadable(shop, sector));
    shop->next_free = sector == NO_SECTOR ? shop->geometry.sector_count : sector;
    if (sector != NO_SECTOR)
        workshop_mark(shop, sector);
    return sector;
}

void remap(struct workshop *shop)
{
    union sector_bytes super = workshop_read(shop, SUPER_SECTOR);
    super.super.free_sectors = count_unclaimed(shop);
    for (uint32_t group = 0; FREEMAP_START + group < shop->geometry.journal_start; group++) {
        union sector_bytes map;
        for (uint32_t i = 0; i < WORDS_PER_GROUP; i++)
            map.bitmap.words[i] =
                checker_used_word(shop->checker, group * SECTORS_PER_GROUP + i * 32);
        workshop_write_as(shop, FREEMAP_START + group, KIND_BITMAP, map);
    }
    workshop_write_sealed(shop, SUPER_SECTOR, &super);
}

/* Makes SECTOR follow PREVIOUS on the orphan list. */
static void link_after(struct workshop *shop, sector_t previous, sector_t sector)
{
    union sector_bytes data = workshop_read(shop, previous);
    *(previous == SUPER_SECTOR ? &data.super.first_orphan : &data.inode.next_orphan) = sector;
    workshop_write_sealed(shop, previous, &data);
}

void list_orphans(struct workshop *shop)
{
    sector_t last = NO_SECTOR;
    for (sector_t sector = NO_SECTOR; (sector = sector_set_next(&shop->checker->sealed, sector));) {
        union sector_bytes data = workshop_read(shop, sector);
        struct disk_inode *inode = &data.inode;
        if (inode->seal.magic != INODE_MAGIC ||
            !(inode->flags || inode->previous_orphan || inode->next_orphan))
            continue;
        if (inode->type == TYPE_DIRECTORY && inode->links > 0)
            inode->flags = 0;
        inode->previous_orphan = inode->flags ? last : NO_SECTOR;
        inode->next_orphan = NO_SECTOR;
        workshop_write_sealed(shop, sector, &data);
        if (inode->flags) {
            link_after(shop, last, sector);
            last = sector;
        }
    }
    link_after(shop, last, NO_SECTOR);
}
