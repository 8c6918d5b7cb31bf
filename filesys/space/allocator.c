#include "filesys/space/allocator.h"

#include "filesys/space/bitmap.h"

enum {
    GROUPS_COMPARED = 8,    /* A search settles for the longest run in this many groups. */
    RESERVATION_EXTRA = 32, /* A reservation holds what its file should want, and this many more. */
};

/* ---- Reservations.  The static functions of this file run under the free map's lock. ---- */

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

void allocator_drop_reservation(struct freemap *map, sector_t owner)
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

/* Marks in TAKEN, which is for GROUP, the sectors that are free but are promised already. */
static void mark_unavailable(struct freemap *map, const struct search *search, uint32_t group,
                             struct disk_bitmap *taken)
{
    for (unsigned i = 0; i < search->singles_found; i++)
        bitmap_set(taken, group, (struct extent){search->allocation->singles[i], 1}, true);
    for (unsigned i = 0; search->respects_reservations && i < map->reservation_count; i++)
        if (map->reservations[i].owner != search->allocation->owner)
            bitmap_set(taken, group, map->reservations[i].sectors, true);
}

/* Looks for a better run from FROM to the end of its group.  Returns false if the group is full. */
static bool search_group(struct freemap *map, struct search *search, sector_t from)
{
    uint32_t group = from / SECTORS_PER_GROUP;
    struct disk_bitmap taken;
    int has_room = freemap_copy_group(map, group, from != search->goal, &taken);
    if (has_room < 0)
        search->err = has_room;
    if (has_room <= 0)
        return false;
    mark_unavailable(map, search, group, &taken);

    sector_t end = extent_end(group_extent(group));
    uint32_t longest = search->wanted + RESERVATION_EXTRA;
    while (from < end && !is_satisfied(search)) {
        sector_t first = bitmap_find(&taken, from, end, false);
        from = bitmap_find(&taken, first, smaller(end, first + longest), true);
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

/* The only free sectors that are left lie in other files' reservations, so this takes from one. */
static void search_reservations(struct freemap *map, struct search *search)
{
    search->respects_reservations = false;
    search_volume(map, search);
    /* The other file will grow into the start of its run.  So the two share it: the other keeps the
       first half, and this request gets the second.  But if the run begins at the goal, then it is
       this request's file that is growing into it. */
    if (search->best.first != search->goal) {
        uint32_t half = search->best.count / 2;
        search->best = (struct extent){search->best.first + half, search->best.count - half};
    }
}

/* Sets the search's BEST to a free run, or says why there is none. */
static int find_run(struct freemap *map, struct search *search)
{
    search->best = (struct extent){NO_SECTOR, 0};
    search->respects_reservations = true;
    search_volume(map, search);
    if (search->best.count == 0)
        search_reservations(map, search);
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

/* ---- Taking ---- */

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

/* Marks all the chosen sectors as used.  Their bitmaps are read before the first is changed. */
static int mark_chosen(struct freemap *map, struct txn *txn, const struct allocation *allocation)
{
    int err = freemap_keep(txn, allocation->run.first);
    for (unsigned i = 0; !err && i < allocation->single_count; i++)
        err = freemap_keep(txn, allocation->singles[i]);
    for (unsigned i = 0; !err && i < allocation->single_count; i++)
        err = freemap_mark_used(map, txn, (struct extent){allocation->singles[i], 1});
    return err ? err : freemap_mark_used(map, txn, allocation->run);
}

static int take_locked(struct freemap *map, struct txn *txn, struct allocation *allocation)
{
    struct extent after;
    int err = freemap_prepare_search(map, txn);
    if (!err && map->free_count <= allocation->single_count)
        err = -ENOSPC;
    if (!err)
        err = choose(map, allocation, &after);
    if (!err)
        err = mark_chosen(map, txn, allocation);
    if (!err && allocation->owner != NO_SECTOR)
        keep_reservation(map, allocation->owner, after);
    return err;
}

int allocate(struct freemap *map, struct txn *txn, struct allocation *allocation)
{
    ranked_acquire(&map->lock);
    int err = take_locked(map, txn, allocation);
    ranked_release(&map->lock);
    return err;
}

int allocate_one(struct freemap *map, struct txn *txn, sector_t goal, sector_t *taken)
{
    struct allocation allocation = {.goal = goal, .run.count = 1};
    int err = allocate(map, txn, &allocation);
    *taken = allocation.run.first;
    return err;
}
