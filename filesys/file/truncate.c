/* truncate.c: sets a file's size.  It has the inode's lock exclusively, so no reader or writer is
   left with a pointer to a sector that it frees. */
#include "filesys/file/file.h"
#include "filesys/inode/orphan.h"

/* Freeing the blocks may take many transactions.  So the first one sets the size and puts the file
   on the orphan list, and after a crash the next mount frees what is left. */
static int begin_shrinking(struct txn *txn, struct inode *inode, uint32_t size)
{
    int err = orphan_add(inode->volume, txn, inode->number);
    return err ? err : inode_set_size(txn, inode, size);
}

static int shrink(struct inode *inode, uint32_t size)
{
    struct volume *volume = inode->volume;
    struct txn txn;
    int err = txn_begin(&volume->journal, ORPHAN_SECTORS, &txn);
    if (!err)
        err = txn_end(&txn, begin_shrinking(&txn, inode, size));
    if (err)
        return err;
    err = orphan_finish(volume, inode->number, true);

    /* Old bytes may now lie past the size: in the last block, or in blocks that could not be freed.
       If the file grows they will be overwritten in place (F2).  A crash must not bring back the
       old size with them changed, so the new size is committed first. */
    bool has_old_bytes = err || size % SECTOR_SIZE != 0;
    if (has_old_bytes && err != -ECORRUPT)
        err = fs_sync(volume);

    /* The file has its new size, so a disk's error no longer fails the call.  The next mount frees
       what is left, and the next sync reports a commit that failed. */
    return err == -ECORRUPT ? err : 0;
}

int inode_truncate(struct inode *inode, uint64_t size)
{
    if (inode->type != TYPE_FILE)
        return inode->type == TYPE_DIRECTORY ? -EISDIR : -EINVAL;
    if (size > FILE_SIZE_MAX)
        return -EFBIG;
    inode_lock(inode, true);
    struct fs_stat stat;
    int err = inode_check_writable(inode);
    if (!err)
        err = inode_stat(inode, &stat);
    if (!err)
        err = size < stat.size ? shrink(inode, (uint32_t)size)
                               : inode_extend(inode, stat.size, (uint32_t)size);
    inode_unlock(inode, true);
    return volume_finish(inode->volume, err);
}

int file_truncate(struct file *file, uint64_t size)
{
    return file->flags & OPEN_WRITE ? inode_truncate(file->inode, size) : -EBADF;
}
