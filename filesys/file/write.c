/* write.c: puts bytes into a file.  Writers that only overwrite run side by side.  One that fills a
   hole or passes the end takes the inode's growth lock, so those take turns. */
#include "filesys/file/file.h"
#include "filesys/space/blockmap.h"

/* In a transaction of its own, marks the file as modified now and as at least SIZE bytes long. */
static int update_inode(struct inode *inode, uint32_t size)
{
    struct txn txn;
    int err = txn_begin(&inode->volume->journal, 1, &txn);
    return err ? err : txn_end(&txn, inode_note_write(&txn, inode, size));
}

/* The size is about to pass over the bytes from SIZE up to END, which nobody has written.  Most lie
   in holes.  Any that have a sector may be left from before a truncation, and are zeroed (F2). */
static int zero_gap(struct inode *inode, uint32_t size, uint32_t end)
{
    static const uint8_t zeros[SECTOR_SIZE];
    struct cache *cache = &inode->volume->cache;
    int err = 0;
    while (!err && size < end) {
        struct mapping mapping;
        err = blockmap_find(cache, inode->number, size / SECTOR_SIZE, TRIPLE_END, &mapping);
        if (!err && !mapping_is_hole(&mapping)) {
            struct transfer rest =
                transfer_of(inode, zeros, SECTOR_SIZE - size % SECTOR_SIZE, size);
            mapping.run.count = 1;
            err = cache_write(cache, mapping.run, &rest, OVER_OLD_BYTES);
        }
        size = (mapping.block + mapping.run.count) * SECTOR_SIZE;
    }
    return err;
}

int inode_extend(struct inode *inode, uint32_t old_size, uint32_t new_size)
{
    int err = zero_gap(inode, old_size, new_size);
    return err ? err : update_inode(inode, new_size);
}

/* ---- Writing one run.  MAPPING says where the next blocks of TRANSFER lie. ---- */

static int overwrite(struct inode *inode, const struct mapping *mapping, struct transfer *transfer)
{
    uint32_t start = transfer->offset;
    int err = cache_write(&inode->volume->cache, mapping->run, transfer, OVER_OLD_BYTES);

    /* Only the inode's time changes, and that needs no transaction until the clock has ticked. */
    struct disk_time now = inode_now(), last = mapping->modified;
    bool is_same_tick = last.seconds == now.seconds && last.nanoseconds == now.nanoseconds;
    int time_err = is_same_tick || transfer->offset == start ? 0 : update_inode(inode, 0);
    return err ? err : time_err;
}

/* Writes into sectors that the file has, but past its size.  The size comes last (F1). */
static int write_past_size(struct inode *inode, const struct mapping *mapping,
                           struct transfer *transfer)
{
    int err = cache_write(&inode->volume->cache, mapping->run, transfer, PAST_THE_SIZE);
    return err ? err : update_inode(inode, transfer->offset);
}

/* Writes into new sectors.  The data comes first, then the pointers, and then the size (F1). */
static int fill_hole(struct inode *inode, const struct mapping *hole, struct transfer *transfer)
{
    struct volume *volume = inode->volume;
    struct txn txn;
    int err = txn_begin(&volume->journal, BLOCKMAP_GROW_SECTORS, &txn);
    if (err)
        return err;
    inode->has_grown = true;
    struct allocation allocation;
    err = blockmap_allocate(&volume->freemap, &txn, inode->number, hole, &allocation);
    if (!err)
        err = cache_write(&volume->cache, allocation.run, transfer, INTO_NEW_SECTORS);
    if (!err)
        err = blockmap_attach(&txn, inode->number, hole, &allocation);
    if (!err)
        err = inode_note_write(&txn, inode, transfer->offset);
    return txn_end(&txn, err);
}

/* Writes a run that fills a hole or passes the end.  New bytes count as written only once the size
   and the pointers lead to them, so it works on a copy of TRANSFER.  After an error, TRANSFER
   advances only over the bytes that lie below the old size: those have replaced old ones. */
static int grow(struct inode *inode, const struct mapping *mapping, struct transfer *transfer)
{
    struct transfer attempt = *transfer;
    int err = zero_gap(inode, mapping->file_size, transfer->offset);
    if (!err && mapping_is_hole(mapping))
        err = fill_hole(inode, mapping, &attempt);
    else if (!err)
        err = write_past_size(inode, mapping, &attempt);
    if (!err)
        *transfer = attempt;
    else if (!mapping_is_hole(mapping) && transfer->offset < mapping->file_size)
        transfer_advance(transfer, smaller(attempt.offset, mapping->file_size) - transfer->offset);
    return err;
}

/* ---- Writing a whole request ---- */

static bool needs_growth(const struct mapping *mapping, const struct transfer *transfer)
{
    uint32_t end = transfer->offset + transfer_bytes(transfer, mapping->run.count);
    return mapping_is_hole(mapping) || end > mapping->file_size;
}

/* Writes TRANSFER a run at a time.  Without the growth lock it stops, with no error, at the first
   run that needs that lock. */
static int write_runs(struct inode *inode, struct transfer *transfer, bool has_growth_lock)
{
    while (transfer->left > 0) {
        struct mapping mapping;
        int err = blockmap_find(&inode->volume->cache, inode->number, transfer_block(transfer),
                                transfer_blocks(transfer), &mapping);
        if (err)
            return err;
        if (!needs_growth(&mapping, transfer))
            err = overwrite(inode, &mapping, transfer);
        else if (has_growth_lock)
            err = grow(inode, &mapping, transfer);
        else
            break;
        if (err && err != -EAGAIN) /* -EAGAIN asks for another try: see txn_end(). */
            return err;
    }
    return 0;
}

static int write_at(struct inode *inode, struct transfer *transfer)
{
    int err = write_runs(inode, transfer, false);
    if (!err && transfer->left > 0) {
        ranked_acquire(&inode->growth);
        err = write_runs(inode, transfer, true);
        ranked_release(&inode->growth);
    }
    return err;
}

/* Moves TRANSFER to the end of the file, and writes it.  No other writer can come in between. */
static int write_at_end(struct inode *inode, struct transfer *transfer, size_t size)
{
    struct fs_stat stat;
    ranked_acquire(&inode->growth);
    int err = inode_stat(inode, &stat);
    if (!err) {
        *transfer = transfer_of(inode, transfer->buffer, size, stat.size);
        err = write_runs(inode, transfer, true);
    }
    ranked_release(&inode->growth);
    return err;
}

int inode_check_writable(struct inode *inode)
{
    if (inode->volume->io.read_only)
        return -EROFS;
    return inode->deny_write_count > 0 ? -ETXTBSY : 0;
}

int inode_write(struct inode *inode, const void *buffer, size_t size, uint64_t *position,
                bool append)
{
    struct transfer transfer = transfer_of(inode, buffer, size, *position);
    inode_lock(inode, false);
    int result = inode_check_writable(inode);
    if (result == 0 && size > 0)
        result = append ? write_at_end(inode, &transfer, size) : write_at(inode, &transfer);
    inode_unlock(inode, false);

    int written = (int)(transfer.buffer - (const uint8_t *)buffer);
    if (written == 0 && result == 0 && size > 0)
        result = -EFBIG; /* It would have begun at FILE_SIZE_MAX. */
    result = volume_finish(inode->volume, written > 0 ? written : result);
    if (result > 0)
        *position = transfer.offset;
    return result;
}

int file_write_at(struct file *file, const void *buffer, size_t size, uint64_t offset)
{
    return file->flags & OPEN_WRITE ? inode_write(file->inode, buffer, size, &offset, false)
                                    : -EBADF;
}

int file_write(struct file *file, const void *buffer, size_t size)
{
    if (!(file->flags & OPEN_WRITE))
        return -EBADF;
    return inode_write(file->inode, buffer, size, &file->position, file->flags & OPEN_APPEND);
}
