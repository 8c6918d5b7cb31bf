/* store.h: the little that three file systems must share for their allocation to be compared.
   A store has one directory, and serves one thread. */
#pragma once

#include <stdbool.h>

#include "filesys/block.h"

enum { STORE_NAME_MAX = 19 };

struct store;
typedef void store_visitor(const char *name, uint32_t size);

/* Each returns 0 or a count, or a negative error. */
struct store_ops {
    int (*create)(struct store *, const char *name);
    int (*remove)(struct store *, const char *name);
    /* The count is short at the end of the file. */
    int (*read)(struct store *, const char *name, uint32_t offset, void *data, uint32_t size);
    /* Grows the file if need be.  Returns SIZE, or less on a full disk. */
    int (*write)(struct store *, const char *name, uint32_t offset, void *data, uint32_t size);
    int (*list)(struct store *, store_visitor *);
    int (*free_sectors)(struct store *);
    /* Writes back what is pending, and forgets all but what mounting loads. */
    int (*settle)(struct store *);
    int (*unmount)(struct store *);
};

/* An implementation embeds this as its first member. */
struct store {
    const struct store_ops *ops;
};

/* Formats the disk first if FORMAT. */
typedef int store_mounter(struct block_device *, bool format, struct store **);

store_mounter contiguous_mount; /* A file is one run of sectors.  A bitmap tells the free ones. */
store_mounter linked_mount;     /* Each block points to the next.  So does each free one. */
store_mounter indexed_mount;    /* Adzuki's own file system. */
store_mounter uncached_mount;   /* Likewise, with its cache off. */
