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
    while (run.count < BLOCK_RUN_MAX && can_join(cache, run.first + run.count))
        run.count++;
    while (run.count < BLOCK_RUN_MAX && can_join(cache, run.first - 1))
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
        list_remove(&slot->link);
        cache->dirty_count--;
        cache->counters.write_backs++;
        slots_event(cache, EVENT_WRITE_BACK, slot);
    }
    slots_release(cache, slot);
}

void dirty_write_cluster(struct cache *cache, struct slot *slot)
{
    struct extent run = cluster_around(cache, slot->sector);
    struct slot *members[BLOCK_RUN_MAX];
    void *buffers[BLOCK_RUN_MAX];
    sector_t owners[BLOCK_RUN_MAX];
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
}

void dirty_write_data(struct cache *cache)
{
    for (unsigned left = cache->dirty_count; left > 0 && !list_is_empty(&cache->dirty); left--) {
        struct slot *slot = slot_of(cache->dirty.next);
        list_move_before(&cache->dirty, &slot->link);
        if (can_join(cache, slot->sector) && slot->kind == KIND_DATA && !cache->io->aborted)
            dirty_write_cluster(cache, slot);
    }
}

/* ---- For a commit.  It moves the dirty slots to a list of its own, and works through that, so
        slots that become dirty meanwhile cannot keep it from finishing. ---- */

static unsigned sector_of(const struct list *link)
{
    // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.UndefReturn): LINK is never a list's head.
    return slot_of(link)->sector;
}

static void take_dirty_slots(struct cache *cache, struct list *to_do)
{
    list_init(to_do);
    list_splice(to_do, &cache->dirty);
    list_sort(to_do, sector_of);
}

/* Gives slots back from TO_DO to the cache's list, up to one that is PINNED, or else that is not.
   Returns that one, once nobody holds it; or null at the end. */
static struct slot *next_dirty(struct cache *cache, struct list *to_do, bool pinned)
{
    while (!list_is_empty(to_do)) {
        struct slot *slot = slot_of(to_do->next);
        if (slot->pinned == pinned && slot->holder) {
            slots_wait(cache);
            continue;
        }
        list_move_before(&cache->dirty, &slot->link);
        if (slot->pinned == pinned)
            return slot;
    }
    return NULL;
}

int dirty_write_all(struct cache *cache)
{
    struct list to_do;
    ranked_acquire(&cache->lock);
    take_dirty_slots(cache, &to_do);
    for (struct slot *slot; (slot = next_dirty(cache, &to_do, false));)
        if (!cache->io->aborted)
            dirty_write_cluster(cache, slot);
    ranked_release(&cache->lock);
    return cache->io->aborted ? -EIO : 0;
}

unsigned dirty_list_pinned(struct cache *cache, sector_t homes[], void *buffers[])
{
    unsigned count = 0;
    struct list to_do;
    ranked_acquire(&cache->lock);
    take_dirty_slots(cache, &to_do);
    for (struct slot *slot; (slot = next_dirty(cache, &to_do, true));) {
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
    for (struct list *link = cache->dirty.next; link != &cache->dirty; link = link->next)
        slot_of(link)->pinned = false;
    cache->pinned_count = 0;
    ranked_release(&cache->lock);
    return dirty_write_all(cache);
}
