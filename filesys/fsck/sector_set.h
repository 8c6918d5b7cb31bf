/* sector_set.h: a set of sectors, shaped like the free map.  A group with no member takes no
   bitmap, so memory follows what a volume holds more than its size. */
#pragma once

#include <stdbool.h>

#include "filesys/format/format.h"

struct sector_set {
    struct disk_bitmap **groups;
    uint32_t group_count;
};

/* Both return 0 or -ENOMEM. */
MUST_CHECK int sector_set_init(struct sector_set *, uint32_t sector_count);
MUST_CHECK int sector_set_add(struct sector_set *, sector_t);

void sector_set_remove(struct sector_set *, sector_t);

/* A zeroed set may be destroyed too. */
void sector_set_destroy(struct sector_set *);

/* The members among the 32 sectors around SECTOR, as a word of the free map. */
static inline uint32_t sector_set_word(const struct sector_set *set, sector_t sector)
{
    const struct disk_bitmap *group = set->groups[sector / SECTORS_PER_GROUP];
    return group ? group->words[sector % SECTORS_PER_GROUP / 32] : 0;
}

static inline bool sector_set_has(const struct sector_set *set, sector_t sector)
{
    return sector_set_word(set, sector) >> sector % 32 & 1;
}

/* The least member above SECTOR, or NO_SECTOR. */
sector_t sector_set_next(const struct sector_set *, sector_t);
