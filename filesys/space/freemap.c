#include "filesys/space/freemap.h"

#include "filesys/space/bitmap.h"

enum { GROUPS_CHECKED_MAX = 512 }; /* 1 GiB.  Reading the whole of a larger map takes too long. */

int freemap_open(struct freemap *map, struct journal *journal)
{
    map->cache = journal->cache;
    map->group_count = journal->io->geometry.journal_start - FREEMAP_START;
    map->is_checked = map->group_count > GROUPS_CHECKED_MAX;
    ranked_init(&map->lock, "free map", RANK_FREEMAP);
    map->full_groups = platform_alloc(divide_up(map->group_count, 8));
    /* A group in quarantine has its bitmap pinned, so there cannot be more than fit in a record. */
    map->quarantines =
        platform_alloc(smaller(map->group_count, journal->capacity) * sizeof(struct quarantine));
    if (!map->full_groups || !map->quarantines)
        return -ENOMEM;

    struct slot *super;
    int err = cache_get(map->cache, SUPER_SECTOR, KIND_SUPER, &super);
    if (err)
        return err;
    map->free_count = super->data->super.free_sectors;
    cache_put(map->cache, super);
    return 0;
}

void freemap_close(struct freemap *map)
{
    platform_free(map->full_groups);
    platform_free(map->quarantines);
}

/* ---- The bitmap.  From here on, the static functions run under the map's lock. ---- */

/* One wrong bit would hand out a sector that a file is using.  A bitmap of version 1 has no
   checksum, and none shows that the disk has dropped a write.  So the bitmaps are compared with the
   free count before the first sector is handed out. */
static int check_against_count(struct freemap *map)
{
    uint32_t free_bits = 0;
    map->is_checked = true;
    for (uint32_t group = 0; group < map->group_count; group++) {
        struct slot *slot;
        struct extent rest = {FREEMAP_START + group, map->group_count - group};
        int err = cache_get_run(map->cache, rest, KIND_BITMAP, &slot);
        if (err) /* A bitmap that cannot be read is no reason to refuse the other groups. */
            return err == -EIO ? 0 : err;
        free_bits += bitmap_count_free(&slot->data->bitmap);
        cache_put(map->cache, slot);
    }
    map->is_checked = free_bits == map->free_count;
    return map->is_checked ? 0
                           : report_damage(map->cache->io, FREEMAP_START,
                                           "the free map does not match the free count");
}

/* Marks RUN, which lies in one group, as used or as free, and keeps the free count in step. */
static int mark(struct freemap *map, struct txn *txn, struct extent run, bool is_used)
{
    const struct geometry *geometry = &map->cache->io->geometry;
    uint32_t free_count = is_used ? map->free_count - run.count : map->free_count + run.count;
    if (run.first <= geometry->data_start || extent_end(run) > geometry->sector_count ||
        free_count >= geometry->sector_count - geometry->data_start)
        return report_damage(map->cache->io, FREEMAP_START,
                             "the free map or the free count is out of range");

    uint32_t group = run.first / SECTORS_PER_GROUP;
    struct slot *slot;
    int err = txn_get(txn, FREEMAP_START + group, KIND_BITMAP, &slot);
    if (err)
        return err;
    sector_t already = bitmap_find(&slot->data->bitmap, run.first, extent_end(run), is_used);
    bitmap_set(&slot->data->bitmap, group, run, is_used);
    cache_put(map->cache, slot);
    if (already < extent_end(run))
        return report_damage(map->cache->io, already, "it is freed twice");

    err = txn_get(txn, SUPER_SECTOR, KIND_SUPER, &slot);
    if (err)
        return err;
    slot->data->super.free_sectors = free_count;
    map->free_count = free_count;
    cache_put(map->cache, slot);
    return 0;
}

/* ---- The quarantine ---- */

/* Empties the quarantine if there has been a commit since its sectors were freed. */
static void update_quarantine(struct freemap *map, const struct txn *txn)
{
    if (map->quarantine_sequence != txn->journal->sequence)
        map->quarantine_count = 0;
    map->quarantine_sequence = txn->journal->sequence;
}

/* Returns the sectors of GROUP that are in quarantine, or null if none are. */
static struct disk_bitmap *find_quarantine(struct freemap *map, uint32_t group)
{
    for (unsigned i = 0; i < map->quarantine_count; i++)
        if (map->quarantines[i].group == group)
            return &map->quarantines[i].freed;
    return NULL;
}

static void quarantine(struct freemap *map, const struct txn *txn, struct extent run)
{
    uint32_t group = run.first / SECTORS_PER_GROUP;
    update_quarantine(map, txn);
    if (!find_quarantine(map, group))
        map->quarantines[map->quarantine_count++] = (struct quarantine){.group = group};
    bitmap_set(find_quarantine(map, group), group, run, true);
}

/* ---- For the allocator ---- */

int freemap_prepare_search(struct freemap *map, const struct txn *txn)
{
    update_quarantine(map, txn);
    return map->is_checked ? 0 : check_against_count(map);
}

int freemap_copy_group(struct freemap *map, uint32_t group, bool is_scanning,
                       struct disk_bitmap *taken)
{
    if (map->full_groups[group / 8] & (1U << group % 8))
        return 0;
    struct slot *slot;
    struct extent wanted = {FREEMAP_START + group, is_scanning ? map->group_count - group : 1};
    int err = cache_get_run(map->cache, wanted, KIND_BITMAP, &slot);
    if (err)
        return err;
    *taken = slot->data->bitmap;
    cache_put(map->cache, slot);

    struct extent all = group_extent(group);
    if (bitmap_find(taken, all.first, extent_end(all), false) == extent_end(all)) {
        map->full_groups[group / 8] |= 1U << group % 8;
        return 0;
    }
    const struct disk_bitmap *freed = find_quarantine(map, group);
    for (unsigned i = 0; freed && i < WORDS_PER_GROUP; i++)
        taken->words[i] |= freed->words[i];
    return 1;
}

int freemap_mark_used(struct freemap *map, struct txn *txn, struct extent run)
{
    return mark(map, txn, run, true);
}

/* ---- For the layers above ---- */

int freemap_keep(struct txn *txn, sector_t sector)
{
    int err = txn_keep(txn, SUPER_SECTOR, KIND_SUPER);
    return err ? err : txn_keep(txn, FREEMAP_START + sector / SECTORS_PER_GROUP, KIND_BITMAP);
}

int freemap_release(struct freemap *map, struct txn *txn, struct extent run)
{
    int err = freemap_keep(txn, run.first);
    if (err)
        return err;
    uint32_t group = run.first / SECTORS_PER_GROUP;
    ranked_acquire(&map->lock);
    err = mark(map, txn, run, false);
    if (!err) {
        quarantine(map, txn, run);
        map->full_groups[group / 8] &= ~(1U << group % 8);
    }
    ranked_release(&map->lock);
    if (!err)
        cache_forget(map->cache, run);
    return err;
}
