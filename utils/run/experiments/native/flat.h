/* flat.h: what the contiguous and the linked file system have in common: a header and a directory.

       | header | directory | bitmap, if contiguous | data |

   All but the data stays in memory while mounted, and is written through.  There is no other
   cache, no journal and no holes.  The disk is in memory and has at most FLAT_SECTORS_MAX sectors.
   It never fails, and only this code writes to it, so nothing that is read needs checking. */
#pragma once

#include "filesys/base/arithmetic.h"
#include "utils/run/experiments/native/store.h"

enum {
    FLAT_FILES = 256,
    FLAT_NAME_MAX = 19,
    FLAT_DIRECTORY_START = 1,
    FLAT_DIRECTORY_END = 17,
    FLAT_SECTORS_MAX = 1 << 16,
};

struct flat_header {
    uint32_t sector_count;
    uint32_t free_count;
    sector_t first_free; /* Of the linked file system's free list. */
    uint32_t unused[125];
};

struct flat_entry {
    char name[FLAT_NAME_MAX + 1]; /* Empty if the entry is free. */
    uint32_t size;
    sector_t first, last; /* Meaningless while the size is 0. */
};

/* Where the last access to a linked file ended, so that the next need not start from the front. */
struct flat_cursor {
    uint32_t index;  /* Of a block in the file. */
    sector_t sector; /* That block's, or 0 if there is no cursor. */
};

/* The one volume. */
extern struct flat {
    const struct flat_method *method;
    struct block_device *disk;
    struct flat_header header;
    struct flat_entry directory[FLAT_FILES];
    struct flat_cursor cursors[FLAT_FILES];
    uint8_t bitmap[FLAT_SECTORS_MAX / 8];
} flat;

/* An allocation method.  It may change the header and the entry, which flat.c then saves. */
struct flat_method {
    void (*format)(void);
    void (*load)(void); /* May be null. */
    /* The SIZE bytes, at least one, lie within the file. */
    void (*read)(struct flat_entry *, uint32_t offset, uint8_t *data, uint32_t size);
    /* They begin within the file or at its end.  Returns 0, or -ENOSPC and changes nothing. */
    int (*write)(struct flat_entry *, uint32_t offset, uint8_t *data, uint32_t size);
    /* Frees the sectors of a file that has some. */
    void (*release)(struct flat_entry *);
};

/* Formats the disk first if FORMAT.  Returns the store. */
const struct store *flat_mount(const struct flat_method *, struct block_device *, bool format);

/* Move a run of sectors in the fewest commands. */
void flat_read(sector_t first, uint32_t count, void *data);
void flat_write(sector_t first, uint32_t count, void *data);
