#include "filesys/cache/dirty.h"

#include "filesys/cache/cache.h"
#include "filesys/format/seal.h"

void writeback_seal(const struct cache *cache, const struct slot *slot, void *data)
{
    if (sector_kind_magic(slot->kind))
        seal_stamp(data, slot->sector, cache->device->layout.volume_id);
}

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

/* Returns one bit for each sector that could not be written. */
static uint64_t write_run(struct device *device, struct extent run, void *const buffers[])
{
    if (device_write(device, run, buffers) == 0)
        return 0;
    if (run.count == 1)
        return 1;
    uint64_t failures = 0; /* One bad sector must not keep its neighbours dirty. */
    for (unsigned i = 0; i < run.count; i++)
        if (device_write(device, (struct extent){run.first + i, 1}, &buffers[i]))
            failures |= 1ULL << i;
    return failures;
}

static void finish_write(struct cache *cache, struct slot *slot, bool failed)
{
    slot->dirty = slot->failed = failed;
    if (failed) {
        if (!cache->write_failed)
            device_report_unwritten(slot->sector);
        cache->write_failed = true;
    } else {
        cache->counters.write_backs++;
        slots_event(cache, EVENT_WRITE_BACK, slot);
    }
    slots_release(cache, slot);
}

sector_t writeback_cluster(struct cache *cache, struct slot *slot)
{
    struct extent run = cluster_around(cache, slot->sector);
    struct slot *members[CACHE_RUN_MAX];
    void *buffers[CACHE_RUN_MAX];
    for (unsigned i = 0; i < run.count; i++) {
        members[i] = slots_find(cache, run.first + i);
        members[i]->holder = platform_local();
        buffers[i] = members[i]->data;
    }

    ranked_release(&cache->lock); /* C2 */
    for (unsigned i = 0; i < run.count; i++)
        writeback_seal(cache, members[i], buffers[i]);
    uint64_t failures = write_run(cache->device, run, buffers);
    ranked_acquire(&cache->lock);

    for (unsigned i = 0; i < run.count; i++, failures >>= 1)
        finish_write(cache, members[i], failures & 1);
    return run.first + run.count;
}

/* The dirty slot, PINNED or not, with the least sector from FROM on; or null.  Nobody holds it. */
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

static void write_unpinned(struct cache *cache)
{
    struct slot *slot;
    for (sector_t from = 0; (slot = next_dirty(cache, from, false));)
        from = writeback_cluster(cache, slot);
}

int writeback_all(struct cache *cache)
{
    ranked_acquire(&cache->lock);
    write_unpinned(cache);
    int err = 0;
    for (unsigned i = 0; i < cache->size; i++)
        if (cache->slots[i].failed && !cache->slots[i].pinned)
            err = -EIO;
    ranked_release(&cache->lock);
    return err;
}

bool writeback_take_error(struct cache *cache)
{
    ranked_acquire(&cache->lock);
    bool failed = cache->write_failed;
    cache->write_failed = false;
    ranked_release(&cache->lock);
    return failed;
}

unsigned writeback_list_pinned(struct cache *cache, sector_t homes[], void *buffers[])
{
    unsigned count = 0;
    ranked_acquire(&cache->lock);
    struct slot *slot;
    for (sector_t from = 0; (slot = next_dirty(cache, from, true)); from = slot->sector + 1) {
        writeback_seal(cache, slot, slot->data);
        homes[count] = slot->sector;
        buffers[count++] = slot->data;
    }
    ranked_release(&cache->lock);
    return count;
}

int writeback_pinned(struct cache *cache)
{
    ranked_acquire(&cache->lock);
    for (unsigned i = 0; i < cache->size; i++)
        cache->slots[i].pinned = false;
    cache->pinned_count = 0;
    write_unpinned(cache);

    /* An overwrite needs no transaction, so data may have come along.  That can be tried again. */
    int err = 0;
    for (unsigned i = 0; i < cache->size; i++)
        if (cache->slots[i].failed && cache->slots[i].kind != KIND_DATA)
            err = -EIO;
    ranked_release(&cache->lock);
    return err;
}
