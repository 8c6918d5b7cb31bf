#include "filesys/cache/dirty.h"

#include <stdio.h>

#include "filesys/format/seal.h"

void dirty_seal(const struct cache *cache, const struct slot *slot, void *data)
{
    if (sector_kind_magic(slot->kind))
        seal_stamp(data, slot->sector, cache->io->geometry.volume_id);
}

/* Returns whether SECTOR can be written along with a neighbour. */
static bool can_join(const struct cache *cache, sector_t sector)
{
    const struct slot *slot = slots_find(cache, sector);
    return slot && slot->dirty && !slot->holder && !slot->pinned && !slot->failed;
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

/* Sets FAILED[I] for each of RUN's sectors. */
static void write_run(struct io *io, struct extent run, void *const buffers[], bool failed[])
{
    bool run_failed = io_write(io, run, buffers) != 0;
    for (unsigned i = 0; i < run.count; i++) {
        failed[i] = run_failed;
        /* The disk does not say which sector was bad, so each is tried on its own. */
        if (run_failed && run.count > 1)
            failed[i] = io_write(io, (struct extent){run.first + i, 1}, &buffers[i]) != 0;
    }
}

static struct bad_sector *find_bad(struct cache *cache, sector_t sector)
{
    for (unsigned i = 0; i < cache->bad_count; i++)
        if (cache->bad[i].sector == sector)
            return &cache->bad[i];
    return NULL;
}

static void note_failure(struct cache *cache, const struct slot *slot)
{
    cache->write_failed = true;
    struct bad_sector *bad = find_bad(cache, slot->sector);
    if (!bad && cache->bad_count < BAD_SECTORS_MAX) {
        char message[64];
        snprintf(message, sizeof message, "sector %u could not be written", (unsigned)slot->sector);
        platform_log(message);
        bad = &cache->bad[cache->bad_count];
        bad->sector = slot->sector;
        cache->bad_count++;
    }
    if (bad)
        bad->owner = slot->owner.inode;
}

static void finish_write(struct cache *cache, struct slot *slot, bool failed)
{
    slot->dirty = slot->failed = failed;
    if (failed) {
        note_failure(cache, slot);
    } else {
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
    bool failed[CACHE_RUN_MAX];
    for (unsigned i = 0; i < run.count; i++) {
        members[i] = slots_find(cache, run.first + i);
        members[i]->holder = platform_local();
        buffers[i] = members[i]->data;
    }

    /* This thread holds the slots, so others can use the rest of the cache during the write. */
    ranked_release(&cache->lock);
    for (unsigned i = 0; i < run.count; i++)
        dirty_seal(cache, members[i], buffers[i]);
    write_run(cache->io, run, buffers, failed);
    ranked_acquire(&cache->lock);

    for (unsigned i = 0; i < run.count; i++)
        finish_write(cache, members[i], failed[i]);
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

/* Returns -EIO if metadata is left unwritten, or if data is and DATA_MATTERS. */
static int write_unpinned(struct cache *cache, bool data_matters)
{
    ranked_acquire(&cache->lock);
    struct slot *slot;
    sector_t from = 0;
    while ((slot = next_dirty(cache, from, false)))
        from = dirty_write_cluster(cache, slot);
    int err = 0;
    for (slot = cache->slots; slot < cache->slots + cache->size; slot++)
        if (slot->failed && !slot->pinned && (data_matters || slot->kind != KIND_DATA))
            err = -EIO;
    ranked_release(&cache->lock);
    return err;
}

int dirty_write_all(struct cache *cache)
{
    return write_unpinned(cache, true);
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
        dirty_seal(cache, slot, slot->data);
        homes[count] = slot->sector;
        buffers[count++] = slot->data;
    }
    ranked_release(&cache->lock);
    return count;
}

int dirty_write_pinned(struct cache *cache)
{
    ranked_acquire(&cache->lock);
    for (unsigned i = 0; i < cache->size; i++)
        cache->slots[i].pinned = false;
    cache->pinned_count = 0;
    ranked_release(&cache->lock);
    /* File data can be overwritten even during a commit, so some may be written along with these.
       If that fails it can be tried again later.  Only metadata fails the commit. */
    return write_unpinned(cache, false);
}

/* ---- Bad sectors ---- */

bool dirty_take_error(struct cache *cache, sector_t owner)
{
    ranked_acquire(&cache->lock);
    bool failed = owner == NO_SECTOR && cache->write_failed;
    for (unsigned i = 0; owner != NO_SECTOR && i < cache->bad_count; i++) {
        if (cache->bad[i].owner == owner) {
            cache->bad[i].owner = NO_SECTOR;
            failed = true;
        }
    }
    if (owner == NO_SECTOR)
        cache->write_failed = false;
    ranked_release(&cache->lock);
    return failed;
}

sector_t dirty_find_stuck(struct cache *cache, struct file_block *owner)
{
    sector_t stuck = NO_SECTOR;
    ranked_acquire(&cache->lock);
    for (struct slot *slot = cache->slots; slot < cache->slots + cache->size && !stuck; slot++) {
        while (slot->failed && slot->holder)
            slots_wait(cache);
        if (slot->failed && slot->owner.inode != NO_SECTOR && find_bad(cache, slot->sector)) {
            stuck = slot->sector;
            *owner = slot->owner;
        }
    }
    ranked_release(&cache->lock);
    return stuck;
}

void dirty_move(struct cache *cache, sector_t bad, sector_t good)
{
    ranked_acquire(&cache->lock);
    /* GOOD was free, but a prefetch may have read it all the same. */
    struct slot *slot = slots_find(cache, bad), *other;
    while (((other = slots_find(cache, good)) && other->holder) || slot->holder)
        slots_wait(cache);
    if (other)
        slots_drop(cache, other);

    /* Dropping and assigning leave the slot's bytes alone, but reset all that is known of them. */
    struct file_block owner = slot->owner;
    slots_drop(cache, slot);
    slots_assign(cache, slot, good);
    slot->kind = KIND_DATA;
    slot->owner = owner;
    slot->dirty = true;
    slots_event(cache, EVENT_MISS, slot);
    slots_event(cache, EVENT_DIRTY, slot);
    find_bad(cache, bad)->replacement = good;
    ranked_release(&cache->lock);
}
