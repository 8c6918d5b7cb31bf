#include "filesys/inode/volume.h"

int fs_sync(struct volume *volume)
{
    return journal_commit(&volume->journal);
}

int volume_finish(struct volume *volume, int result)
{
    if (volume->cache.options.cache_mode != CACHE_WRITE_BACK && result >= 0) {
        int err = fs_sync(volume);
        (void)err; /* Others can see the change, so the call succeeds.  The next sync will fail. */
    }
    return result;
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
