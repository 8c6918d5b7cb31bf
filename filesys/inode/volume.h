/* volume.h: all the state of one mounted volume.  Private to filesys/. */
#pragma once

#include "filesys/cache/read_ahead.h"
#include "filesys/format/journal_record.h"
#include "filesys/inode/inode.h"
#include "filesys/mount/write_behind.h"
#include "filesys/space/freemap.h"

struct volume {
    struct device device;
    struct log_view view; /* Stands between DEVICE and the disk in a read-only mount. */
    struct cache cache;
    struct journal journal;
    struct freemap freemap;
    struct readahead readahead;
    struct writebehind writebehind;
    struct inode_table inodes;
    struct inode *root;
    struct ranked_lock orphans_lock; /* Guards the orphan list's links. */
    struct ranked_lock rename_lock;  /* While it is held, no directory changes its parent. */
};

/* Every call that changes the volume returns through here, with no transaction open. */
MUST_CHECK static inline int volume_finish(struct volume *volume, int result)
{
    if (volume->cache.options.cache_mode == CACHE_WRITE_BACK || result < 0)
        return result;
    int err = fs_sync(volume);
    return err ? err : result;
}
