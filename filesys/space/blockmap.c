#include "filesys/space/blockmap.h"

#include <assert.h>

enum { DEPTH_MAX = 3, EXPECTED_GROWTH_MAX = 1024 };

/* ---- Arithmetic ----

   Two words place things in the tree.  A table's LEVEL is how many pointers lead from the inode to
   it.  A pointer's DEPTH is how many indexes lie between it and the data, so 128^depth blocks lie
   under it.  On the way to a doubly indirect block:

       table                 inode --> index --> index --> data
       its level               0         1         2
       its pointer's depth     2         1         0                                             */

/* For each depth: the inode's first pointer of that depth, and the first block under it. */
static const unsigned first_pointer[] = {0, DIRECT_POINTERS, DOUBLE_POINTER, TRIPLE_POINTER,
                                         INODE_POINTERS};
static const uint32_t first_block[] = {0, DIRECT_END, SINGLE_END, DOUBLE_END, TRIPLE_END};

/* The way to a block.  The inode is at level 0, and the indexes below it at levels 1 to DEPTH.
   STEPS says which pointer to follow at each level. */
struct route {
    unsigned depth;
    unsigned steps[1 + DEPTH_MAX];
    uint32_t offset; /* How far the block is from the first that has this depth. */
};

static struct route route_to(uint32_t block)
{
    assert(block < TRIPLE_END);
    struct route route = {0};
    while (block >= first_block[route.depth + 1])
        route.depth++;
    route.offset = block - first_block[route.depth];

    /* The steps are the digits of the offset in base 128, and the lowest index has the last. */
    uint32_t digits = route.offset;
    for (unsigned level = route.depth; level > 0; level--) {
        route.steps[level] = digits % POINTERS_PER_INDEX;
        digits /= POINTERS_PER_INDEX;
    }
    route.steps[0] = first_pointer[route.depth] + digits;
    return route;
}

/* Returns how many blocks, from ROUTE's on, have their pointers in the same table. */
static uint32_t blocks_left_in_table(const struct route *route)
{
    return (route->depth ? POINTERS_PER_INDEX : DIRECT_POINTERS) - route->steps[route->depth];
}

/* ---- Tables ---- */

/* Holds the slot of the inode, if LEVEL is 0, or else of an index. */
static int get_table(struct cache *cache, sector_t sector, unsigned level, struct slot **slot)
{
    int err = cache_get(cache, sector, level == 0 ? KIND_INODE : KIND_INDEX, slot);
    if (err || level > 0 || (*slot)->data->inode.type != TYPE_DIRECTORY)
        return err;
    cache_put(cache, *slot);
    return report_damage(cache->io, sector, "a directory is named as a file");
}

/* Does txn_keep() on a file's inode and on TABLE, which is that inode or one of its indexes. */
static int keep_tables(struct txn *txn, sector_t inode, sector_t table)
{
    int err = txn_keep(txn, inode, KIND_INODE);
    return err || table == inode ? err : txn_keep(txn, table, KIND_INDEX);
}

static sector_t *pointers_in(struct slot *table)
{
    return cache_kind_of(table) == KIND_INODE ? table->data->inode.pointers
                                              : table->data->index.pointers;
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
    if (sectors >= cache->io->geometry.sector_count)
        return report_damage(cache->io, inode, "an inode's sector count is wrong");
    return 0;
}

/* ---- Finding ---- */

/* Counts, up to LIMIT, the POINTERS that lead to adjacent sectors, or else that are all holes. */
static struct extent run_at(const sector_t *pointers, uint32_t limit)
{
    struct extent run = {pointers[0], 1};
    bool is_hole = run.first == NO_SECTOR;
    while (run.count < limit && pointers[run.count] == (is_hole ? NO_SECTOR : extent_end(run)))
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
        if (level == route.depth) {
            mapping->run = run_at(pointer, smaller(limit, blocks_left_in_table(&route)));
            mapping->ends_index = route.steps[level] + mapping->run.count == POINTERS_PER_INDEX;
            cache_put(cache, table);
            return 0;
        }
        sector_t index = *pointer;
        cache_put(cache, table);

        if (index == NO_SECTOR) {
            /* The hole goes on to the last block that the missing index would have led to. */
            mapping->missing = route.depth - level;
            uint32_t blocks = pointer_span(mapping->missing);
            mapping->run.count = smaller(limit, blocks - route.offset % blocks);
            return 0;
        }
        mapping->table = index;
    }
}

/* ---- Growing ---- */

int blockmap_allocate(struct freemap *map, struct txn *txn, sector_t inode,
                      const struct mapping *hole, struct allocation *allocation)
{
    /* The best place is just after the file's previous block, or failing that, after its table. */
    struct mapping before = {0};
    int err = hole->block ? blockmap_find(map->cache, inode, hole->block - 1, 1, &before) : 0;
    if (!err)
        err = keep_tables(txn, inode, hole->table);
    if (err)
        return err;
    struct route route = route_to(hole->block);
    *allocation = (struct allocation){
        .goal = (mapping_is_hole(&before) ? hole->table : before.run.first) + 1,
        .owner = inode,
        /* The best guess at how much more a file will grow is as much again as it has. */
        .expected = mapping_is_hole(&before) ? 0 : smaller(hole->block, EXPECTED_GROWTH_MAX),
        .single_count = hole->missing,
        .run.count = smaller(hole->run.count, blocks_left_in_table(&route)),
    };
    return allocate(map, txn, allocation);
}

static void store_run(struct slot *table, unsigned step, struct extent run)
{
    for (uint32_t i = 0; i < run.count; i++)
        pointers_in(table)[step + i] = run.first + i;
}

/* It works from the bottom up, so that a reader never follows a pointer to an index that is not
   ready.  The last store, into a table that already exists, makes all the rest visible at once. */
int blockmap_attach(struct txn *txn, sector_t inode, const struct mapping *hole,
                    const struct allocation *allocation)
{
    struct cache *cache = txn->journal->cache;
    struct route route = route_to(hole->block);
    unsigned existing_level = route.depth - hole->missing;
    struct extent below = allocation->run; /* What the next table up must point to. */
    struct slot *table;
    for (unsigned level = route.depth; level > existing_level; level--) {
        /* The allocation's "singles" are the sectors for the new indexes, the highest first. */
        sector_t index = allocation->singles[level - existing_level - 1];
        int err = txn_get_new(txn, index, KIND_INDEX, &table);
        if (err)
            return err;
        store_run(table, route.steps[level], below);
        cache_put(cache, table);
        below = (struct extent){index, 1};
    }

    int err = get_table(cache, hole->table, existing_level, &table);
    if (err)
        return err;
    txn_touch(txn, table);
    store_run(table, route.steps[existing_level], below);
    cache_put(cache, table);
    return blockmap_count_sectors(txn, inode, (int32_t)(hole->missing + allocation->run.count));
}

/* ---- Shrinking.  A file is cut from its end, a little in each transaction. ---- */

/* A place where the tree can be cut: a pointer, or several adjacent pointers to adjacent data. */
struct cut {
    sector_t table;    /* The table that holds the pointers, */
    unsigned level;    /* its level, */
    unsigned step;     /* and the position in it of the first of them. */
    struct extent run; /* The sectors that they point to. */
    unsigned depth;    /* 0 if those hold data.  Otherwise RUN is one index. */
    uint32_t block;    /* The first block of the file that lies under them. */
};

/* Widens CUT backwards over data that is adjacent on the disk.  It stops at the blocks that are
   kept, and where the free map's next sector begins, so that freeing the run changes only one. */
static void widen_cut(struct cut *cut, const sector_t *pointers, uint32_t keep)
{
    while (cut->block > keep && cut->step > 0 && cut->run.first % SECTORS_PER_GROUP != 0 &&
           pointers[cut->step - 1] == cut->run.first - 1) {
        cut->step--;
        cut->block--;
        cut->run = (struct extent){cut->run.first - 1, cut->run.count + 1};
    }
}

/* Sets *LAST to the last pointer of TABLE that is not a hole, and returns true; or returns false if
   all are holes.  TABLE is at LEVEL, and ABOVE is the pointer that led to it. */
static bool find_last_pointer(struct slot *table, unsigned level, const struct cut *above,
                              struct cut *last)
{
    const sector_t *pointers = pointers_in(table);
    unsigned end = level > 0 ? POINTERS_PER_INDEX : INODE_POINTERS;
    while (end > 0 && pointers[end - 1] == NO_SECTOR)
        end--;
    if (end == 0)
        return false;

    unsigned step = end - 1;
    *last = (struct cut){.table = above->run.first, .step = step, .run = {pointers[step], 1}};
    if (level > 0) {
        last->level = level;
        last->depth = above->depth - 1;
        last->block = above->block + step * pointer_span(last->depth);
    } else {
        while (step >= first_pointer[last->depth + 1])
            last->depth++;
        last->block = first_block[last->depth] +
                      (step - first_pointer[last->depth]) * pointer_span(last->depth);
    }
    return true;
}

/* Follows the last pointer of each table down from the inode, to the next thing to free: the file's
   last data, or an index with nothing left in it.  Blocks 0 to KEEP - 1 stay.  Returns 1 and sets
   *CUT to that thing, or 0 if the way leads only to blocks that stay, or an error. */
static int find_cut(struct cache *cache, sector_t inode, uint32_t keep, struct cut *cut)
{
    struct cut above = {.run.first = inode}; /* The pointer that led to this level's table. */
    for (unsigned level = 0;; level++) {
        struct slot *table;
        int err = get_table(cache, above.run.first, level, &table);
        if (err)
            return err;
        struct cut last;
        bool is_empty = !find_last_pointer(table, level, &above, &last);
        bool is_kept = !is_empty && last.block + pointer_span(last.depth) <= keep;
        if (!is_empty && last.depth == 0)
            widen_cut(&last, pointers_in(table), keep);
        cache_put(cache, table);

        if (is_kept || (is_empty && level == 0))
            return 0;
        *cut = is_empty ? above : last;
        if (is_empty || last.depth == 0)
            return 1;
        above = last;
    }
}

int blockmap_trim(struct freemap *map, struct txn *txn, sector_t inode, uint32_t keep)
{
    struct cut cut = {0};
    int found = find_cut(map->cache, inode, keep, &cut);
    if (found <= 0)
        return found;

    struct slot *table;
    int err = keep_tables(txn, inode, cut.table);
    if (!err)
        err = freemap_release(map, txn, cut.run);
    if (!err)
        err = get_table(map->cache, cut.table, cut.level, &table);
    if (err)
        return err;
    txn_touch(txn, table);
    for (uint32_t i = 0; i < cut.run.count; i++)
        pointers_in(table)[cut.step + i] = NO_SECTOR;
    cache_put(map->cache, table);
    err = blockmap_count_sectors(txn, inode, -(int32_t)cut.run.count);
    return err ? err : 1;
}
