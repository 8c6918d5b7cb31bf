/* bitmap.h: arithmetic on the bitmap of one group, with no I/O.  Bit 1 means "in use". */
#pragma once

#include "filesys/format/geometry.h"

/* Returns all the sectors that GROUP's bitmap covers. */
static inline struct extent group_extent(uint32_t group)
{
    return (struct extent){group * SECTORS_PER_GROUP, SECTORS_PER_GROUP};
}

/* Gives the value IS_USED to the bits of as much of RUN as lies in GROUP. */
static inline void bitmap_set(struct disk_bitmap *bitmap, uint32_t group, struct extent run,
                              bool is_used)
{
    sector_t end = smaller(extent_end(run), extent_end(group_extent(group)));
    for (sector_t sector = larger(run.first, group_extent(group).first); sector < end;) {
        unsigned bits = smaller(end - sector, 32 - sector % 32); /* Those in this word. */
        uint32_t mask = UINT32_MAX >> (32 - bits) << sector % 32;
        uint32_t *word = &bitmap->words[sector % SECTORS_PER_GROUP / 32];
        *word = is_used ? *word | mask : *word & ~mask;
        sector += bits;
    }
}

/* Returns the first sector from FROM on whose bit has the value IS_USED, or END if there is none
   before that.  END is in FROM's group, or just past it. */
static inline sector_t bitmap_find(const struct disk_bitmap *bitmap, sector_t from, sector_t end,
                                   bool is_used)
{
    for (; from < end; from += 32 - from % 32) {
        uint32_t word = bitmap->words[from % SECTORS_PER_GROUP / 32];
        uint32_t matches = (is_used ? word : ~word) >> from % 32;
        /* __builtin_ctz() counts the zeros below the lowest 1. */
        if (matches)
            return smaller(from + __builtin_ctz(matches), end);
    }
    return end;
}

static inline uint32_t bitmap_count_free(const struct disk_bitmap *bitmap)
{
    uint32_t count = 0;
    for (unsigned i = 0; i < WORDS_PER_GROUP; i++)
        count += count_ones(~bitmap->words[i]);
    return count;
}
