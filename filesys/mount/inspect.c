/* inspect.c: lets the shell, the tests and the lab look inside the cache. */
#include <string.h>

#include "filesys/inode/volume.h"

struct fs_counters fs_counters(struct volume *volume)
{
    ranked_acquire(&volume->cache.lock);
    struct fs_counters counters = volume->cache.counters;
    ranked_release(&volume->cache.lock);
    counters.commits = volume->journal.commits;
    counters.reads = volume->io.reads;
    counters.writes = volume->io.writes;
    counters.flushes = volume->io.flushes;
    counters.sectors_read = volume->io.sectors_read;
    counters.sectors_written = volume->io.sectors_written;
    return counters;
}

int fs_peek_sector(struct volume *volume, sector_t sector, void *buffer)
{
    const struct geometry *geometry = &volume->io.geometry;
    if (sector >= geometry->sector_count)
        return -EINVAL;
    union sector_bytes copy;
    if (sector >= geometry->journal_start && sector < geometry->data_start) {
        /* The journal is written past the cache, so a cached copy would go stale. */
        int err = io_read(&volume->io, (struct extent){sector, 1}, (void *[]){&copy});
        if (err)
            return err;
    } else {
        struct slot *slot;
        int err = cache_get(&volume->cache, sector, KIND_UNKNOWN, &slot);
        if (err)
            return err;
        copy = *slot->data;
        seal_sector(geometry, cache_kind_of(slot), sector, &copy); /* As it is on the disk. */
        cache_put(&volume->cache, slot);
    }
    memcpy(buffer, &copy, sizeof copy);
    return 0;
}

bool fs_slot_info(struct volume *volume, unsigned index, struct fs_slot_info *info)
{
    struct cache *cache = &volume->cache;
    if (index >= cache->size)
        return false;
    const struct slot *slot = &cache->slots[index];
    ranked_acquire(&cache->lock);
    *info = (struct fs_slot_info){
        .valid = slot->state != SLOT_EMPTY,
        .dirty = slot_is_changed(slot),
        .pinned = slot->state == SLOT_PINNED,
        .held = slot->holder != NULL,
        .prefetched = slot->state == SLOT_PREFETCHED,
        .under_hand = index == cache->hand,
        .sector = slot->sector,
        .merit = slot->merit,
    };
    ranked_release(&cache->lock);
    return true;
}

int fs_drop_cache(struct volume *volume)
{
    int err = fs_sync(volume);
    cache_drop_clean(&volume->cache);
    return err;
}

void fs_check_lock_order(void)
{
    lock_order_is_checked = true;
}
