#include "filesys/inode/volume.h"

#include "filesys/cache/dirty.h"

int volume_begin(struct volume *volume, unsigned budget, struct txn *txn)
{
    return txn_begin(&volume->journal, budget, txn);
}

int volume_commit(struct volume *volume)
{
    return journal_commit(&volume->journal);
}

int fs_sync(struct volume *volume)
{
    int err = volume_commit(volume);
    return dirty_take_error(&volume->cache) ? -EIO : err;
}

int volume_finish(struct volume *volume, int result)
{
    if (volume->cache.options.cache_mode == CACHE_WRITE_BACK || result < 0)
        return result;
    int err = fs_sync(volume);
    return err ? err : result;
}

struct inode *fs_root(struct volume *volume)
{
    return volume->root;
}

struct fs_usage fs_usage(struct volume *volume)
{
    return (struct fs_usage){volume->io.geometry.sector_count, volume->freemap.free_count,
                             volume->io.read_only};
}
