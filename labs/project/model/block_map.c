/* block_map.c: an inode and an index both begin with an array of pointers, so the same code reads
   either.  It calls them both tables. */
#include "block_map.h"

#include "cache.h"
#include "free_map.h"

static sector_t get_pointer(sector_t table, size_t position)
{
    sector_t pointer;
    cache_read(table, position * sizeof pointer, &pointer, sizeof pointer);
    return pointer;
}

static void set_pointer(sector_t table, size_t position, sector_t pointer)
{
    cache_write(table, position * sizeof pointer, &pointer, sizeof pointer);
}

/* Takes one step down the tree, by the pointer at POSITION in TABLE.  A table that is itself
   missing leads nowhere, so a caller can take several steps and check only the last. */
static sector_t follow(sector_t table, size_t position, bool allocate)
{
    if (table == NO_SECTOR)
        return NO_SECTOR;
    sector_t pointer = get_pointer(table, position);
    if (pointer == NO_SECTOR && allocate) {
        pointer = free_map_allocate();
        set_pointer(table, position, pointer);
    }
    return pointer;
}

/* If the disk fills up half way down, a new index is left with nothing below it.  It is in the
   tree all the same, and is freed with the file. */
static sector_t descend(sector_t inode, uint32_t block, bool allocate)
{
    if (block < DIRECT_POINTERS)
        return follow(inode, block, allocate);

    block -= DIRECT_POINTERS; /* Now it counts from the first indirect block. */
    if (block < INDIRECT_BLOCKS) {
        sector_t index = follow(inode, DIRECT_POINTERS + block / POINTERS_PER_INDEX, allocate);
        return follow(index, block % POINTERS_PER_INDEX, allocate);
    }

    block -= INDIRECT_BLOCKS; /* Now it counts from the first doubly indirect block. */
    uint32_t pointer = block / POINTERS_PER_INDEX / POINTERS_PER_INDEX;
    sector_t outer = follow(inode, DIRECT_POINTERS + INDIRECT_POINTERS + pointer, allocate);
    sector_t inner = follow(outer, block / POINTERS_PER_INDEX % POINTERS_PER_INDEX, allocate);
    return follow(inner, block % POINTERS_PER_INDEX, allocate);
}

sector_t block_map_find(sector_t inode, uint32_t block)
{
    return descend(inode, block, false);
}

sector_t block_map_find_or_allocate(sector_t inode, uint32_t block)
{
    return descend(inode, block, true);
}

/* Frees SECTOR and all below it.  DEPTH is 0 for data, 1 for an index of data, and 2 for an index
   of indexes.  An index goes last, since another file may take it as soon as it is free. */
static void free_tree(sector_t sector, unsigned depth)
{
    if (sector == NO_SECTOR)
        return;
    if (depth > 0)
        for (size_t i = 0; i < POINTERS_PER_INDEX; i++)
            free_tree(get_pointer(sector, i), depth - 1);
    free_map_release(sector);
}

void block_map_free(sector_t inode)
{
    for (size_t i = 0; i < DIRECT_POINTERS; i++)
        free_tree(get_pointer(inode, i), 0);
    for (size_t i = 0; i < INDIRECT_POINTERS; i++)
        free_tree(get_pointer(inode, DIRECT_POINTERS + i), 1);
    for (size_t i = 0; i < DOUBLY_INDIRECT_POINTERS; i++)
        free_tree(get_pointer(inode, DIRECT_POINTERS + INDIRECT_POINTERS + i), 2);
}
