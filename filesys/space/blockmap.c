#include "filesys/space/blockmap.h"

#include <assert.h>

enum {
    DEPTH_MAX = 3,
    INDEX_BITS = 7,
    WINDOW_MIN = 32, /* A growing file is kept as many sectors again as it has, within these. */
    WINDOW_MAX = 1024,
};
_Static_assert(1 << INDEX_BITS == POINTERS_PER_INDEX, "INDEX_BITS");

/* ---- Arithmetic ---- */

/* How many blocks lie under a pointer that has DEPTH indexes below it. */
static uint32_t span_of(unsigned depth)
{
    return 1U << INDEX_BITS * depth;
}

/* The way to a block: pointer STEPS[0] of the inode, then one of each of DEPTH indexes. */
struct route {
    unsigned depth;
    unsigned steps[1 + DEPTH_MAX];
    uint32_t offset; /* Of the block, among all those under the inode's pointer. */
};

/* For each depth, the inode's first such pointer, and the first block under that. */
static const unsigned first_pointer[] = {0, DIRECT_POINTERS, DOUBLE_POINTER, TRIPLE_POINTER};
static const uint32_t first_block[] = {0, DIRECT_END, SINGLE_END, DOUBLE_END, TRIPLE_END};

static struct route route_to(uint32_t block)
{
    assert(block < TRIPLE_END);
    struct route route = {0};
    while (block >= first_block[route.depth + 1])
        route.depth++;
    uint32_t rest = block - first_block[route.depth];
    route.offset = rest & (span_of(route.depth) - 1);
    for (unsigned level = route.depth; level > 0; level--, rest >>= INDEX_BITS)
        route.steps[level] = rest % POINTERS_PER_INDEX;
    route.steps[0] = first_pointer[route.depth] + rest;
    return route;
}

/* How many blocks, from ROUTE's on, have their pointers in the same sector. */
static uint32_t blocks_left_in_table(const struct route *route)
{
    return (route->depth ? POINTERS_PER_INDEX : DIRECT_POINTERS) - route->steps[route->depth];
}

/* ---- Tables: the inode at level 0, and indexes below it ---- */

static int get_table(struct cache *cache, sector_t sector, unsigned level, struct slot **slot)
{
    int err = cache_get(cache, sector, level == 0 ? KIND_INODE : KIND_INDEX, slot);
    if (err || level > 0 || (*slot)->data->inode.type != TYPE_DIRECTORY)
        return err;
    cache_put(cache, *slot);
    return device_damaged(cache->device, sector, "a directory is named as a file");
}

static sector_t *pointers_in(struct slot *table)
{
    return table->kind == KIND_INODE ? table->data->inode.pointers : table->data->index.pointers;
}

int blockmap_count_sectors(struct txn *txn, sector_t inode, int32_t change)
{
    struct cache *cache = txn->journal->cache;
    struct slot *slot;
    int err = txn_get(txn, inode, KIND_INODE, &slot);
    if (err)
        return err;
    uint32_t sectors = slot->data->inode.sectors += change;
    cache_put(cache, slot);
    if (sectors >= cache->device->layout.sector_count)
        return device_damaged(cache->device, inode, "an inode's sector count is wrong");
    return 0;
}

/* ---- Finding ---- */

static struct extent run_at(const sector_t *pointers, uint32_t limit)
{
    struct extent run = {pointers[0], 1};
    sector_t stride = run.first != NO_SECTOR;
    while (run.count < limit && pointers[run.count] == run.first + stride * run.count)
        run.count++;
    return run;
}

int blockmap_find(struct cache *cache, sector_t inode, uint32_t block, uint32_t limit,
                  struct mapping *mapping)
{
    struct route route = route_to(block);
    *mapping = (struct mapping){.block = block, .table = inode};
    for (unsigned level = 0;; level++) {
        struct slot *table;
        int err = get_table(cache, mapping->table, level, &table);
        if (err)
            return err;
        if (level == 0) {
            mapping->file_size = table->data->inode.size;
            mapping->modified = table->data->inode.modified;
        }
        const sector_t *pointer = pointers_in(table) + route.steps[level];
        sector_t next = *pointer;
        if (level == route.depth)
            mapping->run = run_at(pointer, smaller(limit, blocks_left_in_table(&route)));
        cache_put(cache, table);

        if (level == route.depth) {
            mapping->ends_index = route.steps[level] + mapping->run.count == POINTERS_PER_INDEX;
            return 0;
        }
        if (next == NO_SECTOR) {
            mapping->missing = route.depth - level;
            uint32_t span = span_of(mapping->missing);
            mapping->run.count = smaller(limit, span - route.offset % span);
            return 0;
        }
        mapping->table = next;
    }
}

/* ---- Growing ---- */

int blockmap_allocate(struct freemap *map, struct txn *txn, sector_t inode,
                      const struct mapping *hole, struct allocation *allocation)
{
    struct mapping before = {0};
    int err = hole->block ? blockmap_find(map->cache, inode, hole->block - 1, 1, &before) : 0;
    if (err)
        return err;
    struct route route = route_to(hole->block);
    *allocation = (struct allocation){
        .goal = (before.run.first != NO_SECTOR ? before.run.first : hole->table) + 1,
        .owner = inode,
        .window = clamp(hole->block, WINDOW_MIN, WINDOW_MAX),
        .single_count = hole->missing,
        .run.count = smaller(hole->run.count, blocks_left_in_table(&route)),
    };
    return freemap_take(map, txn, allocation);
}

static void store_run(struct slot *table, unsigned step, struct extent run)
{
    for (uint32_t i = 0; i < run.count; i++)
        pointers_in(table)[step + i] = run.first + i;
}

/* From the bottom up, so that a reader never meets an index that is not ready. */
int blockmap_attach(struct txn *txn, sector_t inode, const struct mapping *hole,
                    const struct allocation *allocation)
{
    struct cache *cache = txn->journal->cache;
    struct route route = route_to(hole->block);
    struct extent below = allocation->run;
    unsigned level = route.depth;
    struct slot *table;
    for (unsigned i = hole->missing; i-- > 0; level--) {
        int err = txn_get_new(txn, allocation->singles[i], KIND_INDEX, &table);
        if (err)
            return err;
        store_run(table, route.steps[level], below);
        cache_put(cache, table);
        below = (struct extent){allocation->singles[i], 1};
    }
    int err = get_table(cache, hole->table, level, &table);
    if (err)
        return err;
    txn_touch(txn, table);
    store_run(table, route.steps[level], below);
    cache_put(cache, table);
    return blockmap_count_sectors(txn, inode, (int32_t)(hole->missing + allocation->run.count));
}

/* ---- Shrinking ---- */

/* Some adjacent pointers in one table, and the sectors that they point to. */
struct cut {
    sector_t table;
    unsigned level;
    unsigned step;
    struct extent run;
};

/* Widens CUT backwards over adjacent sectors in one group, by at most LIMIT. */
static void widen_cut(struct cut *cut, const sector_t *pointers, uint32_t limit)
{
    for (; limit > 0 && cut->step > 0 && cut->run.first % SECTORS_PER_GROUP != 0 &&
           pointers[cut->step - 1] == cut->run.first - 1;
         limit--) {
        cut->step--;
        cut->run = (struct extent){cut->run.first - 1, cut->run.count + 1};
    }
}

/* Follows the last pointer of each table down.  Returns 1 if *CUT should go, or 0. */
static int find_cut(struct cache *cache, sector_t inode, uint32_t keep, struct cut *cut)
{
    unsigned depth = 0; /* How many indexes lie below *CUT, */
    uint32_t block = 0; /* and the first block under it. */
    sector_t sector = inode;
    for (unsigned level = 0;; level++) {
        struct slot *table;
        int err = get_table(cache, sector, level, &table);
        if (err)
            return err;
        const sector_t *pointers = pointers_in(table);
        unsigned step = level == 0 ? INODE_POINTERS : POINTERS_PER_INDEX;
        while (step > 0 && pointers[step - 1] == NO_SECTOR)
            step--;
        if (step-- == 0) {
            cache_put(cache, table);
            return level > 0; /* An empty index, which *CUT points to. */
        }

        if (level == 0) {
            depth = (step >= DIRECT_POINTERS) + (step >= DOUBLE_POINTER) + (step >= TRIPLE_POINTER);
            block = first_block[depth] + (step - first_pointer[depth]) * span_of(depth);
        } else {
            block += step * span_of(--depth);
        }
        *cut = (struct cut){sector, level, step, {pointers[step], 1}};
        bool is_kept = block + span_of(depth) <= keep;
        if (depth == 0 && !is_kept)
            widen_cut(cut, pointers, block - keep);
        cache_put(cache, table);
        if (depth == 0 || is_kept)
            return !is_kept;
        sector = cut->run.first;
    }
}

int blockmap_trim(struct freemap *map, struct txn *txn, sector_t inode, uint32_t keep)
{
    struct cut cut = {0};
    int found = find_cut(map->cache, inode, keep, &cut);
    if (found <= 0)
        return found;

    struct slot *table;
    int err = get_table(map->cache, cut.table, cut.level, &table);
    if (err)
        return err;
    txn_touch(txn, table);
    for (uint32_t i = 0; i < cut.run.count; i++)
        pointers_in(table)[cut.step + i] = NO_SECTOR;
    cache_put(map->cache, table);

    err = blockmap_count_sectors(txn, inode, -(int32_t)cut.run.count);
    if (!err)
        err = freemap_release(map, txn, cut.run);
    return err ? err : 1;
}
