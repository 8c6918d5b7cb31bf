#include "filesys/inode/volume.h"

#include "filesys/cache/dirty.h"
#include "filesys/space/blockmap.h"

/* A commit cannot go ahead while some file data is unwritten, or the file might point to a sector
   that holds another file's old bytes.  So a block whose sector is bad is given another sector,
   much as a disk remaps its own. */
static int move_stuck_block(struct volume *volume)
{
    struct txn txn;
    int err = txn_begin_rescue(&volume->journal, &txn);
    if (err)
        return err;
    struct file_block owner;
    sector_t bad = dirty_find_stuck(&volume->cache, &owner);
    err = bad == NO_SECTOR ? -ENOENT : blockmap_move(&volume->freemap, &txn, owner, bad);
    if (!err)
        volume->blocks_moved++;
    return txn_end(&txn, err);
}

/* Begins TXN, or commits if that is null.  Either may fail for data that cannot be written, and is
   then tried again for as long as some thread succeeds in moving a block. */
static int begin_or_commit(struct volume *volume, unsigned budget, struct txn *txn)
{
    for (;;) {
        unsigned moved = volume->blocks_moved;
        int err = txn ? txn_begin(&volume->journal, budget, txn) : journal_commit(&volume->journal);
        while (err == -EIO && move_stuck_block(volume) == 0)
            continue;
        if (err != -EIO || volume->blocks_moved == moved)
            return err;
    }
}

int volume_begin(struct volume *volume, unsigned budget, struct txn *txn)
{
    return begin_or_commit(volume, budget, txn);
}

int volume_commit(struct volume *volume)
{
    return begin_or_commit(volume, 0, NULL);
}

int fs_sync(struct volume *volume)
{
    int err = volume_commit(volume);
    return dirty_take_error(&volume->cache, NO_SECTOR) ? -EIO : err;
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
