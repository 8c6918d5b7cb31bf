#include "filesys/space/freemap.h"

#include <assert.h>
#include <string.h>

static bool bit_is_set(const struct disk_bitmap *bitmap, sector_t sector)
{
    return bitmap->words[sector % SECTORS_PER_GROUP / 32] >> sector % 32 & 1;
}

static void flip_bit(struct disk_bitmap *bitmap, sector_t sector)
{
    bitmap->words[sector % SECTORS_PER_GROUP / 32] ^= 1U << sector % 32;
}

int freemap_open(struct freemap *map, struct journal *journal)
{
    map->cache = journal->cache;
    map->group_count = journal->io->geometry.journal_start - FREEMAP_START;
    ranked_init(&map->lock, "free map", RANK_FREEMAP);
    map->full_groups = platform_alloc(divide_up(map->group_count, 8));
    /* A group in quarantine has its bitmap pinned, which bounds their number. */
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

static int store_free_count(struct freemap *map, struct txn *txn)
{
    struct slot *super;
    int err = txn_get(txn, SUPER_SECTOR, KIND_SUPER, &super);
    if (err)
        return err;
    super->data->super.free_sectors = map->free_count;
    cache_put(map->cache, super);
    return 0;
}

/* ---- The quarantine ---- */

static void end_stale_quarantine(struct freemap *map, const struct txn *txn)
{
    if (map->quarantine_sequence != txn->journal->sequence) {
        map->quarantine_sequence = txn->journal->sequence;
        map->quarantine_count = map->quarantined_sectors = 0;
    }
}

static struct disk_bitmap *find_quarantine(struct freemap *map, uint32_t group)
{
    for (unsigned i = 0; i < map->quarantine_count; i++)
        if (map->quarantines[i].group == group)
            return &map->quarantines[i].freed;
    return NULL;
}

static void quarantine(struct freemap *map, struct extent run)
{
    uint32_t group = run.first / SECTORS_PER_GROUP;
    struct disk_bitmap *freed = find_quarantine(map, group);
    if (!freed) {
        map->quarantines[map->quarantine_count].group = group;
        freed = memset(&map->quarantines[map->quarantine_count++].freed, 0, sizeof *freed);
    }
    for (uint32_t i = 0; i < run.count; i++)
        flip_bit(freed, run.first + i);
    map->quarantined_sectors += run.count;
}

/* ---- Windows ---- */

/* Of the windows that are not OWNER's and end after SECTOR, the one that starts first. */
static struct extent next_window(const struct freemap *map, sector_t owner, sector_t sector)
{
    struct extent next = {VOLUME_MAX_SECTORS, 0};
    for (const struct window *window = map->windows; window < map->windows + FREEMAP_WINDOWS;
         window++)
        if (window->owner != NO_SECTOR && window->owner != owner &&
            window->sectors.first + window->sectors.count > sector &&
            window->sectors.first < next.first)
            next = window->sectors;
    return next;
}

static struct window *find_window(struct freemap *map, sector_t owner)
{
    for (unsigned i = 0; i < FREEMAP_WINDOWS; i++)
        if (map->windows[i].owner == owner)
            return &map->windows[i];
    return NULL;
}

/* A window stays where it is until its owner has used it up, or has left it. */
static void keep_window(struct freemap *map, const struct allocation *allocation)
{
    sector_t end = allocation->run.first + allocation->run.count;
    struct window *window = find_window(map, allocation->owner);
    if (window && extent_contains(window->sectors, end))
        return;
    if (!window)
        window = find_window(map, NO_SECTOR);
    if (!window)
        window = &map->windows[map->next_window++ % FREEMAP_WINDOWS];
    sector_t limit = larger(next_window(map, allocation->owner, end).first, end);
    *window = (struct window){allocation->owner, {end, smaller(allocation->window, limit - end)}};
}

void freemap_drop_window(struct freemap *map, sector_t owner)
{
    ranked_acquire(&map->lock);
    struct window *window = find_window(map, owner);
    if (window)
        window->owner = NO_SECTOR;
    ranked_release(&map->lock);
}

/* ---- Taking ---- */

struct search {
    sector_t owner;
    bool respects_windows;
    uint32_t wanted;
};

/* The first run from FROM on, in FROM's group, that may be handed out.  Its COUNT is 0 if none. */
static struct extent find_run(struct freemap *map, const struct disk_bitmap *used, sector_t from,
                              const struct search *search)
{
    const struct disk_bitmap *freed = find_quarantine(map, from / SECTORS_PER_GROUP);
    sector_t end = (from / SECTORS_PER_GROUP + 1) * SECTORS_PER_GROUP;
    while (from < end) {
        unsigned word = from % SECTORS_PER_GROUP / 32;
        uint32_t available = ~(used->words[word] | (freed ? freed->words[word] : 0)) >> from % 32;
        if (!available) {
            from += 32 - from % 32;
            continue;
        }
        from += __builtin_ctz(available);
        if (search->respects_windows) {
            struct extent window = next_window(map, search->owner, from);
            if (window.first <= from) {
                from = window.first + window.count;
                continue;
            }
            end = smaller(end, window.first);
        }
        end = smaller(end, from + search->wanted);
        sector_t past = from + 1;
        while (past < end && !bit_is_set(used, past) && !(freed && bit_is_set(freed, past)))
            past++;
        return (struct extent){from, past - from};
    }
    return (struct extent){NO_SECTOR, 0};
}

static bool is_full(const struct disk_bitmap *bitmap)
{
    for (unsigned i = 0; i < WORDS_PER_GROUP; i++)
        if (bitmap->words[i] != UINT32_MAX)
            return false;
    return true;
}

static int take_in_group(struct freemap *map, struct txn *txn, sector_t from,
                         const struct search *search, struct extent *run)
{
    const struct geometry *geometry = &map->cache->io->geometry;
    uint32_t group = from / SECTORS_PER_GROUP;
    struct slot *slot;
    int err = cache_get(map->cache, FREEMAP_START + group, KIND_BITMAP, &slot);
    if (err)
        return err;
    *run = find_run(map, &slot->data->bitmap, from, search);
    if (run->count == 0) {
        map->full_groups[group / 8] |= is_full(&slot->data->bitmap) << group % 8;
    } else if (run->first <= geometry->data_start ||
               run->first + run->count > geometry->sector_count) {
        err = report_damage(map->cache->io, slot->sector, "a reserved sector is marked free");
    } else {
        txn_touch(txn, slot);
        for (uint32_t i = 0; i < run->count; i++)
            flip_bit(&slot->data->bitmap, run->first + i);
        map->free_count -= run->count;
    }
    cache_put(map->cache, slot);
    return err;
}

/* Goes once round the volume from GOAL, and then once more, ignoring windows. */
static int take_run(struct freemap *map, struct txn *txn, sector_t goal, struct search search,
                    struct extent *run)
{
    uint32_t group_count = map->group_count;
    assert(group_count > 0);
    for (unsigned round = 0; round < 2; round++) {
        search.respects_windows = round == 0;
        for (uint32_t step = 0; step <= group_count; step++) {
            uint32_t group = (goal / SECTORS_PER_GROUP + step) % group_count;
            if (map->full_groups[group / 8] >> group % 8 & 1)
                continue;
            bool at_goal = group == goal / SECTORS_PER_GROUP && step == 0;
            int err =
                take_in_group(map, txn, at_goal ? goal : group * SECTORS_PER_GROUP, &search, run);
            if (err || run->count > 0)
                return err;
        }
    }
    return report_damage(map->cache->io, SUPER_SECTOR, "the free count is too large");
}

static int take_locked(struct freemap *map, struct txn *txn, struct allocation *allocation)
{
    end_stale_quarantine(map, txn);
    if (map->free_count <= allocation->single_count)
        return -ENOSPC;
    if (map->free_count - map->quarantined_sectors <= allocation->single_count)
        return -EAGAIN;

    struct search search = {.owner = allocation->owner, .wanted = 1};
    sector_t goal = allocation->goal;
    for (unsigned i = 0; i < allocation->single_count; i++) {
        struct extent single;
        int err = take_run(map, txn, goal, search, &single);
        if (err)
            return err;
        allocation->singles[i] = single.first;
        goal = single.first + 1;
    }
    search.wanted = smaller(allocation->run.count, map->free_count - map->quarantined_sectors);
    int err = take_run(map, txn, goal, search, &allocation->run);
    if (err)
        return err;
    if (allocation->owner != NO_SECTOR)
        keep_window(map, allocation);
    return store_free_count(map, txn);
}

int freemap_take(struct freemap *map, struct txn *txn, struct allocation *allocation)
{
    ranked_acquire(&map->lock);
    int err = take_locked(map, txn, allocation);
    ranked_release(&map->lock);
    return err;
}

int freemap_take_one(struct freemap *map, struct txn *txn, sector_t goal, sector_t *taken)
{
    struct allocation allocation = {.goal = goal, .run.count = 1};
    int err = freemap_take(map, txn, &allocation);
    *taken = allocation.run.first;
    return err;
}

/* ---- Releasing ---- */

static int release_locked(struct freemap *map, struct txn *txn, struct extent run)
{
    const struct geometry *geometry = &map->cache->io->geometry;
    uint32_t group = run.first / SECTORS_PER_GROUP;
    if (map->free_count + run.count >= geometry->sector_count - geometry->data_start)
        return report_damage(map->cache->io, SUPER_SECTOR, "the free count is too large");
    struct slot *slot;
    int err = txn_get(txn, FREEMAP_START + group, KIND_BITMAP, &slot);
    if (err)
        return err;
    uint32_t cleared = 0;
    for (; cleared < run.count && bit_is_set(&slot->data->bitmap, run.first + cleared); cleared++)
        flip_bit(&slot->data->bitmap, run.first + cleared);
    cache_put(map->cache, slot);
    if (cleared < run.count)
        return report_damage(map->cache->io, run.first + cleared, "it is freed twice");

    end_stale_quarantine(map, txn);
    quarantine(map, run);
    map->full_groups[group / 8] &= ~(1U << group % 8);
    map->free_count += run.count;
    return store_free_count(map, txn);
}

int freemap_release(struct freemap *map, struct txn *txn, struct extent run)
{
    cache_forget(map->cache, run);
    ranked_acquire(&map->lock);
    int err = release_locked(map, txn, run);
    ranked_release(&map->lock);
    return err;
}
