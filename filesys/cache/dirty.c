#include "filesys/cache/dirty.h"

/* Returns whether SECTOR can be written along with a neighbour. */
static bool can_join(const struct cache *cache, sector_t sector)
{
    const struct slot *slot = slots_find(cache, sector);
    return slot && slot->dirty && !slot->holder && !slot->pinned;
}

static struct extent cluster_around(const struct cache *cache, sector_t sector)
{
    struct extent run = {sector, 1};
    while (run.count < CACHE_RUN_MAX && can_join(cache, run.first + run.count))
        run.count++;
    while (run.count < CACHE_RUN_MAX && can_join(cache, run.first - 1))
        run = (struct extent){run.first - 1, run.count + 1};
    return run;
}

/* Returns the inode that owns a held slot's sector, or NO_SECTOR if the slot does not say. */
static sector_t owner_of(const struct slot *slot)
{
    if (slot->kind == KIND_NODE)
        return slot->data->node.directory;
    return slot->kind == KIND_INODE ? slot->sector : slot->owner;
}

static void finish_write(struct cache *cache, struct slot *slot, int err)
{
    unseal_sector(&cache->io->geometry, slot->kind, slot->data);
    if (!err) {
        slot->dirty = false;
        cache->counters.write_backs++;
        slots_event(cache, EVENT_WRITE_BACK, slot);
    }
    slots_release(cache, slot);
}

sector_t dirty_write_cluster(struct cache *cache, struct slot *slot)
{
    struct extent run = cluster_around(cache, slot->sector);
    struct slot *members[CACHE_RUN_MAX];
    void *buffers[CACHE_RUN_MAX];
    sector_t owners[CACHE_RUN_MAX];
    for (unsigned i = 0; i < run.count; i++) {
        members[i] = slots_find(cache, run.first + i);
        members[i]->holder = platform_local();
        buffers[i] = members[i]->data;
        owners[i] = owner_of(members[i]);
    }

    /* This thread holds the slots, so others can use the rest of the cache during the write. */
    ranked_release(&cache->lock);
    for (unsigned i = 0; i < run.count; i++)
        seal_sector(&cache->io->geometry, members[i]->kind, run.first + i, buffers[i]);
    int err = io_write_owned(cache->io, run, buffers, owners);
    ranked_acquire(&cache->lock);

    for (unsigned i = 0; i < run.count; i++)
        finish_write(cache, members[i], err);
    return extent_end(run);
}

/* Among the dirty slots that are PINNED, or else among those that are not, returns the one with the
   least sector from FROM on, or null.  If a thread holds that slot, waits until none does. */
static struct slot *next_dirty(struct cache *cache, sector_t from, bool pinned)
{
    for (;;) {
        struct slot *least = NULL;
        for (struct slot *slot = cache->slots; slot < cache->slots + cache->size; slot++)
            if (slot->dirty && slot->pinned == pinned && slot->sector >= from &&
                (!least || slot->sector < least->sector))
                least = slot;
        if (!least || !least->holder)
            return least;
        slots_wait(cache);
    }
}

int dirty_write_all(struct cache *cache)
{
    ranked_acquire(&cache->lock);
    struct slot *slot;
    sector_t from = 0;
    while ((slot = next_dirty(cache, from, false)))
        from = dirty_write_cluster(cache, slot);
    ranked_release(&cache->lock);
    return cache->io->aborted ? -EIO : 0;
}

void dirty_write_data(struct cache *cache)
{
    for (struct slot *slot = cache->slots; slot < cache->slots + cache->size; slot++)
        if (slot->valid && can_join(cache, slot->sector) && slot->kind == KIND_DATA)
            dirty_write_cluster(cache, slot);
}

/* ---- For a commit ---- */

unsigned dirty_list_pinned(struct cache *cache, sector_t homes[], void *buffers[])
{
    unsigned count = 0;
    ranked_acquire(&cache->lock);
    struct slot *slot;
    for (sector_t from = 0; (slot = next_dirty(cache, from, true)); from = slot->sector + 1) {
        slot->holder = platform_local();
        seal_sector(&cache->io->geometry, slot->kind, slot->sector, slot->data);
        homes[count] = slot->sector;
        buffers[count++] = slot->data;
    }
    ranked_release(&cache->lock);
    return count;
}

void dirty_release_pinned(struct cache *cache, const sector_t homes[], unsigned count)
{
    ranked_acquire(&cache->lock);
    for (unsigned i = 0; i < count; i++) {
        struct slot *slot = slots_find(cache, homes[i]);
        unseal_sector(&cache->io->geometry, slot->kind, slot->data);
        slots_release(cache, slot);
    }
    ranked_release(&cache->lock);
}

int dirty_write_pinned(struct cache *cache)
{
    ranked_acquire(&cache->lock);
    for (unsigned i = 0; i < cache->size; i++)
        cache->slots[i].pinned = false;
    cache->pinned_count = 0;
    ranked_release(&cache->lock);
    return dirty_write_all(cache);
}
