#include "filesys/directory/directory.h"

#include <string.h>

#include "filesys/inode/volume.h"

enum { TIES_MAX = 1 << KEY_TIE_BITS };

static int read_parent(struct inode *directory, sector_t *parent)
{
    struct slot *slot;
    int err = inode_get(directory, NULL, &slot);
    if (err)
        return err;
    *parent = slot->data->inode.parent;
    inode_put(directory, slot);
    return 0;
}

/* A subdirectory must agree about its parent, or a damaged disk could make the tree a loop, and
   the lock order with it.  Any other inode is not read until it is used. */
static int open_child(struct inode *directory, const struct fs_entry *named, struct inode **child)
{
    int err = inode_open(directory->volume, named->number, named->type, child);
    if (err || named->type != TYPE_DIRECTORY)
        return err;
    sector_t parent;
    err = read_parent(*child, &parent);
    if (!err && parent != directory->number)
        err = device_damaged(&directory->volume->device, named->number,
                             "a directory's parent is not the one that names it");
    if (err) {
        inode_close(*child);
        *child = NULL;
    }
    return err;
}

int dir_find(struct inode *directory, struct name name, struct dir_spot *spot)
{
    *spot = (struct dir_spot){.directory = directory, .name = name};
    if (directory->is_nameless)
        return -ENOENT;
    if (name.length > NAME_LENGTH_MAX)
        return -ENAMETOOLONG;

    /* Names with one hash have adjacent keys.  A new name takes the first that is free. */
    uint64_t first = layout_name_key(&directory->volume->device.layout, name.text, name.length);
    uint64_t unused = first;
    struct dir_entry entry;
    int found;
    for (uint64_t from = first;
         (found = dirtree_next(directory, from, first + TIES_MAX, &entry)) > 0;
         from = entry.key + 1ULL) {
        if (entry.name_length == name.length && !memcmp(entry.named.name, name.text, name.length)) {
            spot->key = entry.key;
            return open_child(directory, &entry.named, &spot->inode);
        }
        unused += entry.key == unused;
    }
    spot->key = (uint32_t)unused;
    spot->is_crowded_out = unused == first + TIES_MAX;
    return found;
}

static int lookup_locked(struct inode *directory, struct name name, struct inode **found)
{
    if (directory->is_nameless)
        return -ENOENT;
    if (name_is_dot(name)) {
        *found = inode_reopen(directory);
        return 0;
    }
    if (name_is_dot_dot(name)) {
        sector_t parent;
        int err = read_parent(directory, &parent);
        return err ? err : inode_open(directory->volume, parent, TYPE_DIRECTORY, found);
    }
    struct dir_spot spot;
    int err = dir_find(directory, name, &spot);
    if (err || !spot.inode)
        return err ? err : -ENOENT;
    *found = spot.inode;
    return 0;
}

int dir_lookup(struct inode *directory, struct name name, struct inode **found)
{
    inode_lock(directory, false);
    int err = lookup_locked(directory, name, found);
    inode_unlock(directory, false);
    return err;
}

int dir_make_room(const struct dir_spot *spot)
{
    if (spot->is_crowded_out)
        return -ENOSPC;
    return dirtree_make_room(spot->directory, spot->key, spot->name.length);
}

void dir_tidy(const struct dir_spot *spot)
{
    /* A failure leaves only a needless node, which rmdir will free. */
    while (dirtree_prune(spot->directory, spot->key) > 0)
        continue;
}

static int is_directory(const struct inode *inode)
{
    return inode && inode->type == TYPE_DIRECTORY;
}

int dir_set(struct txn *txn, const struct dir_spot *spot, struct inode *inode)
{
    struct inode *directory = spot->directory;
    int err;
    if (inode) {
        struct disk_record record = {spot->key, inode->number, inode->type, spot->name.length};
        err = dirtree_store(txn, directory, &record, spot->name.text);
    } else {
        err = dirtree_delete(txn, directory, spot->key);
    }
    struct slot *slot;
    if (err || (err = inode_get(directory, txn, &slot)))
        return err;
    struct disk_inode *disk = &slot->data->inode;
    disk->size += (inode != NULL) - (spot->inode != NULL);
    disk->links += is_directory(inode) - is_directory(spot->inode);
    disk->modified = disk->changed = inode_now();
    if (disk->links < 2 || disk->size == UINT32_MAX)
        err = device_damaged(&directory->volume->device, directory->number,
                             "a directory's counts are too low");
    inode_put(directory, slot);
    return err;
}

int dir_prepare_removal(struct inode *directory)
{
    struct dir_entry entry;
    int result = dirtree_next(directory, 0, KEY_END, &entry);
    if (result != 0)
        return result < 0 ? result : -ENOTEMPTY;
    while ((result = dirtree_prune(directory, 0)) > 0)
        continue;
    return result;
}
