/* block.h: the disk, as the file system sees it.
   The kernel puts the IDE driver behind this table; the host puts a file or a test device. */
#pragma once

#include <stdint.h>

#define MUST_CHECK __attribute__((warn_unused_result))

enum {
    SECTOR_SIZE = 512,
    BLOCK_RUN_MAX = 256, /* The most sectors in one read or write. */
};

typedef uint32_t sector_t;

struct block_device;

/* Each call returns 0 or -EIO once the work is done, and any number of threads may call at once.
   BUFFERS holds COUNT pointers, each to one sector's bytes, aligned to 4.

   A power cut leaves each sector either old or new.  It may keep, drop or reorder any write that
   no flush has covered. */
struct block_ops {
    int (*read)(struct block_device *, sector_t first, unsigned count, void *const buffers[]);
    int (*write)(struct block_device *, sector_t first, unsigned count, void *const buffers[]);
    /* On 0, every write that returned before this call began survives a power cut. */
    int (*flush)(struct block_device *);
};

/* An implementation embeds this as its first member. */
struct block_device {
    const struct block_ops *ops;
    sector_t sector_count;
};

MUST_CHECK static inline int block_read(struct block_device *block, sector_t sector, void *buffer)
{
    return block->ops->read(block, sector, 1, &buffer);
}

MUST_CHECK static inline int block_write(struct block_device *block, sector_t sector, void *buffer)
{
    return block->ops->write(block, sector, 1, &buffer);
}
