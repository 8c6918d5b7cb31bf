#include "filesys/cache/dirty.h"

/* Returns whether SECTOR can be written along with a neighbour. */
static bool can_join(const struct cache *cache, sector_t sector)
{
    const struct slot *slot = slots_find(cache, sector);
    return slot && slot->state == SLOT_DIRTY && !slot->holder;
}

/* Writing 32 sectors with one command takes hardly longer than writing one.  So this finds the
   dirty sectors that lie next to SECTOR on the disk, and they are written with it. */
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
        slots_set_state(cache, slot, SLOT_CLEAN);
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

/* ---- For a commit ---- */

static unsigned sector_of(const struct list *link)
{
    // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.UndefReturn): LINK is never a list's head.
    return slot_of(link)->sector;
}

/* Writes the dirty slots of TO_DO, in the order of their sectors.  That list is the caller's own,
   so other threads that make more slots dirty cannot keep the loop from ending.  A slot leaves the
   list as soon as it is no longer dirty, whoever wrote it. */
static int write_listed(struct cache *cache, struct list *to_do)
{
    list_sort(to_do, sector_of);
    while (!list_is_empty(to_do) && !cache->io->aborted) {
        struct slot *slot = slot_of(to_do->next);
        if (slot->holder)
            slots_wait(cache);
        else
            dirty_write_cluster(cache, slot);
    }
    list_splice(&cache->dirty, to_do); /* After an abort, the rest stay dirty. */
    return cache->io->aborted ? -EIO : 0;
}

int dirty_write_all(struct cache *cache)
{
    struct list to_do = LIST_INITIALIZER(to_do);
    ranked_acquire(&cache->lock);
    list_splice(&to_do, &cache->dirty);
    int err = write_listed(cache, &to_do);
    ranked_release(&cache->lock);
    return err;
}

unsigned dirty_list_pinned(struct cache *cache, sector_t homes[], void *buffers[])
{
    unsigned count = 0;
    ranked_acquire(&cache->lock);
    list_sort(&cache->pinned, sector_of);
    /* No transaction is running, so the list does not change while this waits for a reader. */
    for (struct list *link = cache->pinned.next; link != &cache->pinned; link = link->next) {
        struct slot *slot = slot_of(link);
        while (slot->holder)
            slots_wait(cache);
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
    struct list to_do = LIST_INITIALIZER(to_do);
    ranked_acquire(&cache->lock);
    while (!list_is_empty(&cache->pinned)) {
        struct slot *slot = slot_of(cache->pinned.next);
        slots_set_state(cache, slot, SLOT_DIRTY);
        list_move_before(&to_do, &slot->link);
    }
    int err = write_listed(cache, &to_do);
    ranked_release(&cache->lock);
    return err;
}
