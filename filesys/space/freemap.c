#include "filesys/space/freemap.h"

#include "filesys/space/bitmap.h"

enum {
    GROUPS_CHECKED_MAX = 512, /* 1 GiB.  Reading the whole of a larger map takes too long. */
    GROUPS_COMPARED = 8,      /* A search settles for the longest run in this many groups. */
    RESERVATION_EXTRA = 32, /* A reservation holds what its file should want, and this many more. */
};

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

/* Holds GROUP's bitmap.  If a search IS_SCANNING, a miss reads the following bitmaps too. */
static int get_bitmap(struct freemap *map, uint32_t group, bool is_scanning, struct slot **slot)
{
    struct extent run = {FREEMAP_START + group, is_scanning ? map->group_count - group : 1};
    return cache_get_run(map->cache, run, KIND_BITMAP, slot);
}

/* One wrong bit would hand out a sector that a file is using.  A bitmap of version 1 has no
   checksum, and none shows that the disk has dropped a write.  So the bitmaps are compared with the
   free count before the first sector is handed out. */
static int check_against_count(struct freemap *map)
{
    uint32_t free_bits = 0;
    map->is_checked = true;
    for (uint32_t group = 0; group < map->group_count; group++) {
        struct slot *slot;
        int err = get_bitmap(map, group, true, &slot);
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
    txn_keep(txn, SUPER_SECTOR, KIND_SUPER);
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

/* ---- Windows ---- */

/* Returns the position of OWNER's reservation, or RESERVATION_COUNT if it has none. */
static unsigned find_reservation(const struct freemap *map, sector_t owner)
{
    unsigned i = 0;
    while (i < map->reservation_count && map->reservations[i].owner != owner)
        i++;
    return i;
}

/* Sets aside SECTORS for OWNER, unless they begin in the reservation that it has already.  If there
   are too many growing files, the extra ones take turns at the last reservation. */
static void keep_reservation(struct freemap *map, sector_t owner, struct extent sectors)
{
    unsigned i = find_reservation(map, owner);
    if (i < map->reservation_count && extent_contains(map->reservations[i].sectors, sectors.first))
        return;
    i = smaller(i, FREEMAP_RESERVATIONS - 1);
    map->reservations[i] = (struct reservation){owner, sectors};
    map->reservation_count = larger(map->reservation_count, i + 1);
}

void freemap_drop_reservation(struct freemap *map, sector_t owner)
{
    ranked_acquire(&map->lock);
    unsigned i = find_reservation(map, owner);
    if (i < map->reservation_count)
        map->reservations[i] = map->reservations[--map->reservation_count];
    ranked_release(&map->lock);
}

/* ---- Searching.  It marks no sector, so a request that cannot be met leaves no trace. ---- */

struct search {
    const struct allocation *allocation;
    unsigned singles_found; /* How many of the allocation's singles earlier searches have chosen. */
    sector_t goal;
    uint32_t wanted; /* A run of this length ends the search, and so does one at the goal. */
    bool respects_reservations;
    struct extent best;
    int err; /* Of a bitmap that could not be read.  The search goes on without it. */
};

static bool is_satisfied(const struct search *search)
{
    return search->best.count >= search->wanted || search->best.first == search->goal;
}

/* Marks in COPY, which is of GROUP's bitmap, the free sectors that may not be handed out. */
static void mark_unavailable(struct freemap *map, const struct search *search, uint32_t group,
                             struct disk_bitmap *copy)
{
    const struct disk_bitmap *freed = find_quarantine(map, group);
    for (unsigned i = 0; freed && i < WORDS_PER_GROUP; i++)
        copy->words[i] |= freed->words[i];
    for (unsigned i = 0; i < search->singles_found; i++)
        bitmap_set(copy, group, (struct extent){search->allocation->singles[i], 1}, true);
    for (unsigned i = 0; search->respects_reservations && i < map->reservation_count; i++)
        if (map->reservations[i].owner != search->allocation->owner)
            bitmap_set(copy, group, map->reservations[i].sectors, true);
}

/* Looks for a better run from FROM to the end of its group.  Returns false if the group is full. */
static bool search_group(struct freemap *map, struct search *search, sector_t from)
{
    uint32_t group = from / SECTORS_PER_GROUP;
    sector_t start = group_extent(group).first, end = extent_end(group_extent(group));
    if (map->full_groups[group / 8] & (1U << group % 8))
        return false;
    struct slot *slot;
    int err = get_bitmap(map, group, from != search->goal, &slot);
    if (err) {
        search->err = err;
        return false;
    }
    struct disk_bitmap copy = slot->data->bitmap;
    cache_put(map->cache, slot);
    if (bitmap_find(&copy, from, end, false) == end &&
        bitmap_find(&copy, start, from, false) == from) {
        map->full_groups[group / 8] |= 1U << group % 8;
        return false;
    }

    mark_unavailable(map, search, group, &copy);
    while (from < end && !is_satisfied(search)) {
        sector_t first = bitmap_find(&copy, from, end, false);
        from = bitmap_find(&copy, first, smaller(end, first + search->wanted + RESERVATION_EXTRA),
                           true);
        if (from - first > search->best.count)
            search->best = (struct extent){first, from - first};
    }
    return true;
}

/* Tries the goal's group, and then goes on round the volume from where the last search ended, which
   is "next fit".  So no search but the first has to pass over the part that is already full. */
static void search_volume(struct freemap *map, struct search *search)
{
    if (search->goal / SECTORS_PER_GROUP < map->group_count)
        search_group(map, search, search->goal);
    uint32_t first_group = map->next_group, compared = 0;
    for (uint32_t step = 0; step < map->group_count && !is_satisfied(search); step++) {
        uint32_t group = (first_group + step) % map->group_count;
        if (search_group(map, search, group_extent(group).first))
            compared++;
        if (search->best.count > 0)
            map->next_group = search->best.first / SECTORS_PER_GROUP;
        if (search->best.count > 0 && compared >= GROUPS_COMPARED)
            break;
    }
}

/* Sets the search's BEST to a free run, or says why there is none. */
static int find_run(struct freemap *map, struct search *search)
{
    search->best = (struct extent){NO_SECTOR, 0};
    search->respects_reservations = true;
    search_volume(map, search);
    if (search->best.count == 0) {
        search->respects_reservations = false;
        search_volume(map, search);
        /* This run lies in another file's reservation, and that file will grow into its start.  So
           the two share it: the other keeps the first half, and this request gets the second.  If
           the run begins at the goal, then it is this request's file that is growing into it. */
        if (search->best.first != search->goal) {
            uint32_t half = search->best.count / 2;
            search->best = (struct extent){search->best.first + half, search->best.count - half};
        }
    }
    if (search->err == -ECORRUPT)
        return search->err;
    if (search->best.count > 0)
        return 0;
    if (map->quarantine_count > 0)
        return -EAGAIN;
    if (search->err)
        return search->err;
    return report_damage(map->cache->io, SUPER_SECTOR, "the free count is too large");
}

/* ---- Taking and releasing ---- */

/* Chooses the singles and the run, and returns in *AFTER the free sectors that follow the run. */
static int choose(struct freemap *map, struct allocation *allocation, struct extent *after)
{
    /* A file that is likely to go on growing is best put at the start of a long run. */
    struct search search = {allocation, .goal = allocation->goal,
                            .wanted = allocation->single_count + allocation->run.count +
                                      allocation->expected};
    int err = find_run(map, &search);
    while (!err && search.singles_found < allocation->single_count) {
        allocation->singles[search.singles_found++] = search.best.first;
        search.goal = search.best.first + 1;
        err = find_run(map, &search);
    }
    allocation->run =
        (struct extent){search.best.first, smaller(allocation->run.count, search.best.count)};
    *after =
        (struct extent){extent_end(allocation->run), search.best.count - allocation->run.count};
    return err;
}

static int take_locked(struct freemap *map, struct txn *txn, struct allocation *allocation)
{
    struct extent after;
    update_quarantine(map, txn);
    int err = map->is_checked ? 0 : check_against_count(map);
    if (!err && map->free_count <= allocation->single_count)
        err = -ENOSPC;
    if (!err)
        err = choose(map, allocation, &after);
    for (unsigned i = 0; !err && i < allocation->single_count; i++)
        freemap_keep(txn, allocation->singles[i]);
    if (!err && allocation->single_count > 0)
        freemap_keep(txn, allocation->run.first);
    for (unsigned i = 0; !err && i < allocation->single_count; i++)
        err = mark(map, txn, (struct extent){allocation->singles[i], 1}, true);
    if (!err)
        err = mark(map, txn, allocation->run, true);
    if (!err && allocation->owner != NO_SECTOR)
        keep_reservation(map, allocation->owner, after);
    return err;
}

int freemap_take(struct freemap *map, struct txn *txn, struct allocation *allocation)
{
    ranked_acquire(&map->lock);
    int err = txn_check(txn, take_locked(map, txn, allocation));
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

int freemap_release(struct freemap *map, struct txn *txn, struct extent run)
{
    uint32_t group = run.first / SECTORS_PER_GROUP;
    ranked_acquire(&map->lock);
    int err = txn_check(txn, mark(map, txn, run, false));
    if (!err) {
        quarantine(map, txn, run);
        map->full_groups[group / 8] &= ~(1U << group % 8);
    }
    ranked_release(&map->lock);
    if (!err)
        cache_forget(map->cache, run);
    return err;
}
