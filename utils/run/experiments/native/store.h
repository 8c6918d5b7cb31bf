/* store.h: the little that three file systems must share for their allocation to be compared.
   A store has one directory, and serves one thread.  Only one is mounted at a time. */
#pragma once

#include <stdbool.h>

#include "filesys/block.h"

typedef void store_visitor(const char *name, uint32_t size);

/* Each returns 0 or a count, or a negative error. */
struct store {
    int (*create)(const char *name);
    int (*remove)(const char *name);
    /* The count is short at the end of the file. */
    int (*read)(const char *name, uint32_t offset, void *data, uint32_t size);
    /* Grows the file if need be.  Returns SIZE, or less on a full disk. */
    int (*write)(const char *name, uint32_t offset, void *data, uint32_t size);
    int (*list)(store_visitor *);
    int (*free_sectors)(void);
    /* Writes back what is pending, and forgets all but what mounting loads. */
    int (*settle)(void);
    int (*unmount)(void);
};

/* Formats the disk first if FORMAT. */
typedef int store_mounter(struct block_device *, bool format, const struct store **);

store_mounter contiguous_mount; /* A file is one run of sectors.  A bitmap tells the free ones. */
store_mounter linked_mount;     /* Each block points to the next.  So does each free one. */
store_mounter indexed_mount;    /* Adzuki's own file system. */
store_mounter uncached_mount;   /* Likewise, with its cache off. */
