/* listing.h: a whole directory in memory, read from a tree that may be damaged. */
#pragma once

#include "filesys/format/validate.h"

struct listed {
    uint32_t key;
    sector_t inode;
    uint8_t type;
    char *name;
};

/* All zeros when empty. */
struct listing {
    struct listed *names;
    size_t count;
    sector_t *nodes; /* Where its tree lay, apart from the root. */
    size_t node_count;
};

/* Adds each legal name that can be reached from the node or the directory's inode in SECTOR. */
MUST_CHECK int listing_read(struct block_device *, const struct geometry *, sector_t,
                            struct listing *);

MUST_CHECK int listing_add(struct listing *, const struct geometry *, const char *name,
                           size_t length, sector_t inode, uint8_t type);
const struct listed *listing_find(const struct listing *, const char *name, size_t length);

/* Sorts by key, drops repeated names, and makes the keys distinct. */
void listing_sort(struct listing *);

void listing_free(struct listing *);

/* Makes room in *ARRAY, whose room is a power of two, for one more than COUNT items.  Returns 0 or
   -ENOMEM. */
int array_make_room(void *array, size_t count, size_t item_size);
