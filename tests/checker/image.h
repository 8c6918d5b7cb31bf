/* image.h: a disk's contents, as a table of pointers to sectors that never change.  So a copy is
   cheap, and so is telling two images apart. */
#pragma once

#include <stddef.h>

#include "filesys/block.h"

/* The arena's memory is not zeroed, and is freed only all at once: everything since a mark. */
void *arena_alloc(size_t size);
void *arena_copy(const void *bytes, size_t size);
size_t arena_mark(void);
void arena_release(size_t mark);

/* Zeroed memory that this process shares with those that it forks later. */
void *arena_share(size_t size);

static inline uint64_t hash_mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * 0x9e3779b97f4a7c15U + value;
    hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93U;
    return hash ^ hash >> 29;
}
uint64_t image_hash_bytes(const void *bytes, size_t size);

struct contents {
    uint64_t hash;
    uint8_t bytes[SECTOR_SIZE];
};

struct image {
    sector_t sector_count;
    uint64_t hash; /* It depends on the bytes alone, not on the order in which they were set. */
    const struct contents *sectors[];
};

static inline size_t image_size(sector_t sector_count)
{
    return sizeof(struct image) + sector_count * sizeof(void *);
}

/* These three lie in the arena.  A new image is rubbish, so that a sector shows if it is used
   before it is written. */
const struct contents *image_contents(const void *bytes);
struct image *image_of_rubbish(sector_t sector_count);
struct image *image_copy(const struct image *);

void image_set(struct image *, sector_t, const struct contents *);
