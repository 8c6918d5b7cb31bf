/* attributes.c: what an inode says about its file. */
#include "filesys/format/validate.h"
#include "filesys/inode/inode.h"

int inode_stat(struct inode *inode, struct fs_stat *stat)
{
    struct slot *slot;
    int err = inode_get(inode, NULL, &slot);
    if (err)
        return err;
    const struct disk_inode *disk = &slot->data->inode;
    *stat = (struct fs_stat){
        .number = inode->number,
        .type = inode->type,
        .mode = disk->mode,
        .links = disk->links,
        .uid = disk->uid,
        .gid = disk->gid,
        .device = disk->device,
        .size = disk->size,
        .sectors = disk->sectors,
        .accessed = {disk->accessed.seconds, disk->accessed.nanoseconds},
        .modified = {disk->modified.seconds, disk->modified.nanoseconds},
        .changed = {disk->changed.seconds, disk->changed.nanoseconds},
    };
    inode_put(inode, slot);
    return 0;
}

/* Holds the inode's slot for TXN to change, and marks the file as modified now. */
static int get_to_modify(struct txn *txn, struct inode *inode, struct slot **slot)
{
    int err = inode_get(inode, txn, slot);
    if (!err)
        (*slot)->data->inode.modified = (*slot)->data->inode.changed = inode_now();
    return err;
}

int inode_note_write(struct txn *txn, struct inode *inode, uint32_t end)
{
    struct slot *slot;
    int err = get_to_modify(txn, inode, &slot);
    if (err)
        return err;
    slot->data->inode.size = larger(slot->data->inode.size, end);
    inode_put(inode, slot);
    return 0;
}

int inode_set_size(struct txn *txn, struct inode *inode, uint32_t size)
{
    struct slot *slot;
    int err = get_to_modify(txn, inode, &slot);
    if (err)
        return err;
    slot->data->inode.size = size;
    inode_put(inode, slot);
    return 0;
}

static int set_attributes(struct txn *txn, struct inode *inode, unsigned fields,
                          const struct fs_stat *values)
{
    struct slot *slot;
    int err = inode_get(inode, txn, &slot);
    if (err)
        return err;
    struct disk_inode *disk = &slot->data->inode;
    if (fields & SET_MODE)
        disk->mode = values->mode & MODE_BITS;
    if (fields & SET_UID)
        disk->uid = values->uid;
    if (fields & SET_GID)
        disk->gid = values->gid;
    if (fields & SET_ACCESSED)
        disk->accessed = disk_time_of(values->accessed);
    if (fields & SET_MODIFIED)
        disk->modified = disk_time_of(values->modified);
    disk->changed = inode_now();
    inode_put(inode, slot);
    return 0;
}

int inode_set_attributes(struct inode *inode, unsigned fields, const struct fs_stat *values)
{
    if (((fields & SET_ACCESSED) && values->accessed.nanoseconds >= NANOSECONDS_PER_SECOND) ||
        ((fields & SET_MODIFIED) && values->modified.nanoseconds >= NANOSECONDS_PER_SECOND))
        return -EINVAL;
    struct txn txn;
    int err = txn_begin(&inode->volume->journal, 1, &txn);
    if (!err)
        err = txn_end(&txn, set_attributes(&txn, inode, fields, values));
    return volume_finish(inode->volume, err);
}
