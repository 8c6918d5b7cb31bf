/* write.c: puts bytes into a file, and changes its size. */
#include <string.h>

#include "filesys/file/file.h"
#include "filesys/inode/orphan.h"
#include "filesys/inode/volume.h"
#include "filesys/space/blockmap.h"

/* ---- Pieces of a write ---- */

/* Copies into RUN's sectors.  Only a part of an old sector makes it read that sector first. */
static int copy_in(struct cache *cache, struct extent run, struct transfer *transfer, bool is_new)
{
    for (uint32_t i = 0; i < run.count; i++) {
        uint32_t bytes = transfer_bytes(transfer, 1);
        struct slot *slot;
        int err = is_new || bytes == SECTOR_SIZE
                      ? cache_get_blank(cache, run.first + i, KIND_DATA, &slot)
                      : cache_get(cache, run.first + i, KIND_DATA, &slot);
        if (err)
            return err;
        if (is_new && bytes < SECTOR_SIZE)
            memset(slot->data, 0, SECTOR_SIZE);
        memcpy(slot->data->bytes + transfer->offset % SECTOR_SIZE, transfer->buffer, bytes);
        cache_mark_dirty(slot);
        cache_put(cache, slot);
        transfer_advance(transfer, bytes);
    }
    return 0;
}

/* Marks the file as modified now, and as having at least SIZE bytes. */
static int note_write(struct txn *txn, struct inode *inode, uint32_t size)
{
    struct slot *slot;
    int err = inode_get(inode, txn, &slot);
    if (err)
        return err;
    struct disk_inode *disk = &slot->data->inode;
    disk->size = larger(disk->size, size);
    disk->modified = disk->changed = inode_now();
    inode_put(inode, slot);
    return 0;
}

/* An overwrite needs no transaction until the clock has moved. */
static int note_overwrite(struct inode *inode, struct disk_time last)
{
    struct disk_time now = inode_now();
    if (last.seconds == now.seconds && last.nanoseconds == now.nanoseconds)
        return 0;
    return TRANSACT(txn, &inode->volume->journal, 1, note_write(&txn, inode, 0));
}

/* F2, for a file of SIZE bytes. */
static int zero_tail(struct inode *inode, uint32_t size)
{
    struct cache *cache = &inode->volume->cache;
    uint32_t used = size % SECTOR_SIZE;
    if (used == 0)
        return 0;
    struct mapping last;
    int err = blockmap_find(cache, inode->number, size / SECTOR_SIZE, 1, &last);
    if (err || last.run.first == NO_SECTOR)
        return err;
    struct slot *slot;
    err = cache_get(cache, last.run.first, KIND_DATA, &slot);
    if (err)
        return err;
    memset(slot->data->bytes + used, 0, SECTOR_SIZE - used);
    cache_mark_dirty(slot);
    cache_put(cache, slot);
    return 0;
}

/* In F1's order. */
static int fill_hole(struct txn *txn, struct inode *inode, const struct mapping *hole,
                     struct transfer *transfer)
{
    struct volume *volume = inode->volume;
    struct allocation allocation;
    int err = blockmap_allocate(&volume->freemap, txn, inode->number, hole, &allocation);
    if (!err)
        err = copy_in(&volume->cache, allocation.run, transfer, true);
    if (!err)
        err = blockmap_attach(txn, inode->number, hole, &allocation);
    return err ? err : note_write(txn, inode, transfer->offset);
}

/* Writes at MAPPING, which is a hole or passes the end of the file.  Advances only on success. */
static int grow(struct inode *inode, const struct mapping *mapping, struct transfer *transfer)
{
    struct journal *journal = &inode->volume->journal;
    struct transfer after = *transfer;
    int err = transfer->offset > mapping->file_size ? zero_tail(inode, mapping->file_size) : 0;
    if (err)
        return err;
    if (mapping->run.first == NO_SECTOR) {
        inode->has_grown = true;
        err =
            TRANSACT(txn, journal, BLOCKMAP_GROW_SECTORS, fill_hole(&txn, inode, mapping, &after));
    } else if (!(err = copy_in(journal->cache, mapping->run, &after, false))) {
        err = TRANSACT(txn, journal, 1, note_write(&txn, inode, after.offset));
    }
    if (!err)
        *transfer = after;
    return err;
}

/* ---- Writing ---- */

/* Returns 1, having done what it could, if the rest needs the growth lock and not MAY_GROW. */
static int write_runs(struct inode *inode, struct transfer *transfer, bool may_grow)
{
    struct cache *cache = &inode->volume->cache;
    while (transfer->left > 0) {
        struct mapping mapping;
        int err = blockmap_find(cache, inode->number, transfer->offset / SECTOR_SIZE,
                                transfer_blocks(transfer), &mapping);
        if (err)
            return err;
        uint32_t end = transfer->offset + transfer_bytes(transfer, mapping.run.count);
        if (mapping.run.first == NO_SECTOR || end > mapping.file_size)
            err = may_grow ? grow(inode, &mapping, transfer) : 1;
        else if (!(err = note_overwrite(inode, mapping.modified)))
            err = copy_in(cache, mapping.run, transfer, false);
        if (err)
            return err;
    }
    return 0;
}

static int refuse_change(struct inode *inode)
{
    return inode->volume->device.read_only ? -EROFS : inode->deniers > 0 ? -ETXTBSY : 0;
}

static int outcome(const struct transfer *transfer, uint64_t start, int err)
{
    return transfer->offset > start ? (int)(transfer->offset - start) : err ? err : -EFBIG;
}

static int write_at(struct inode *inode, const void *buffer, size_t size, uint64_t offset)
{
    struct transfer transfer = transfer_of(buffer, size, offset);
    int err = write_runs(inode, &transfer, false);
    if (err == 1) {
        ranked_acquire(&inode->growth);
        err = write_runs(inode, &transfer, true);
        ranked_release(&inode->growth);
    }
    return outcome(&transfer, offset, err);
}

static int write_at_end(struct inode *inode, const void *buffer, size_t size, uint64_t *offset)
{
    struct fs_stat stat;
    ranked_acquire(&inode->growth);
    int result = inode_stat(inode, &stat);
    if (result == 0) {
        *offset = stat.size;
        struct transfer transfer = transfer_of(buffer, size, stat.size);
        int err = write_runs(inode, &transfer, true);
        result = outcome(&transfer, stat.size, err);
    }
    ranked_release(&inode->growth);
    return result;
}

int contents_write(struct inode *inode, const void *buffer, size_t size, uint64_t *offset,
                   bool append)
{
    inode_lock(inode, false);
    int result = refuse_change(inode);
    if (result == 0 && size > 0)
        result = append ? write_at_end(inode, buffer, size, offset)
                        : write_at(inode, buffer, size, *offset);
    inode_unlock(inode, false);
    return volume_finish(inode->volume, result);
}

/* ---- Truncating ---- */

static int begin_shrinking(struct txn *txn, struct inode *inode, uint32_t size)
{
    struct slot *slot;
    int err = inode_get(inode, txn, &slot);
    if (err)
        return err;
    struct disk_inode *disk = &slot->data->inode;
    disk->size = size;
    disk->modified = disk->changed = inode_now();
    inode_put(inode, slot);
    return orphan_add(inode->volume, txn, inode->number);
}

static int truncate_locked(struct inode *inode, uint32_t size)
{
    struct journal *journal = &inode->volume->journal;
    struct fs_stat stat;
    int err = refuse_change(inode);
    if (!err)
        err = inode_stat(inode, &stat);
    if (err)
        return err;
    if (size >= stat.size) {
        err = size > stat.size ? zero_tail(inode, stat.size) : 0;
        return err ? err : TRANSACT(txn, journal, 1, note_write(&txn, inode, size));
    }

    err = TRANSACT(txn, journal, ORPHAN_SECTORS, begin_shrinking(&txn, inode, size));
    if (!err)
        err = orphan_trim(inode->volume, inode->number);
    /* F2 will zero the tail in place, which must not show under the old size after a crash. */
    if (!err && size % SECTOR_SIZE != 0 && (err = journal_commit(journal)))
        device_stop(journal->device, "a truncation could not be committed");
    return err;
}

int inode_truncate(struct inode *inode, uint64_t size)
{
    if (inode->type != TYPE_FILE)
        return inode->type == TYPE_DIRECTORY ? -EISDIR : -EINVAL;
    if (size > FILE_SIZE_MAX)
        return -EFBIG;
    inode_lock(inode, true);
    int err = truncate_locked(inode, (uint32_t)size);
    inode_unlock(inode, true);
    return volume_finish(inode->volume, err);
}
