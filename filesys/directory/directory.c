#include "filesys/directory/directory.h"

#include <string.h>

#include "filesys/file/file.h"
#include "filesys/format/records.h"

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
        err = report_damage(&directory->volume->io, named->number,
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

    /* All names with this hash have keys from FIRST up to END, so only those need comparing. */
    uint64_t first = record_key(&directory->volume->io.geometry, name.text, name.length);
    uint64_t end = first + TIES_MAX;
    uint64_t free_key = first; /* The least key that no name has, of those met so far. */
    struct dir_entry entry;
    int found = btree_next(directory, first, end, &entry);
    while (found > 0) {
        if (entry.name_length == name.length && !memcmp(entry.named.name, name.text, name.length)) {
            spot->key = entry.key;
            return open_child(directory, &entry.named, &spot->inode);
        }
        /* The keys come in order, so FREE_KEY stops moving at the first gap among them. */
        if (entry.key == free_key)
            free_key++;
        found = btree_next(directory, entry.key + 1ULL, end, &entry);
    }
    spot->key = (uint32_t)free_key;
    spot->has_no_key = free_key == end;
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
    if (spot->has_no_key)
        return -ENOSPC;
    return btree_make_room(spot->directory, spot->key, spot->name.length);
}

void dir_tidy(const struct dir_spot *spot)
{
    /* A failure leaves only a needless node, which rmdir will free. */
    while (btree_prune(spot->directory, spot->key) > 0)
        continue;
}

/* Adds CHANGE to the counts that a directory keeps of a name for INODE, unless that is null.  Each
   name counts in its size, and each subdirectory's ".." is a link to it. */
static void count_entry(struct disk_inode *directory, const struct inode *inode, int change)
{
    if (inode)
        directory->size += change;
    if (inode && inode->type == TYPE_DIRECTORY)
        directory->links += change;
}

int dir_set(struct txn *txn, const struct dir_spot *spot, struct inode *inode)
{
    struct inode *directory = spot->directory;
    struct disk_record record = {.key = spot->key, .sector = NO_SECTOR};
    if (inode)
        record = (struct disk_record){spot->key, inode->number, inode->type, spot->name.length};
    int err = btree_set(txn, directory, spot->leaf, &record, spot->name.text);
    struct slot *slot;
    if (!err)
        err = inode_get(directory, txn, &slot);
    if (err)
        return err;
    struct disk_inode *disk = &slot->data->inode;
    count_entry(disk, spot->inode, -1);
    count_entry(disk, inode, +1);
    disk->modified = disk->changed = inode_now();
    if (disk->links < 2 || disk->size == UINT32_MAX) /* The size has gone below 0. */
        err = report_damage(&directory->volume->io, directory->number,
                            "a directory's counts are too low");
    inode_put(directory, slot);
    return err;
}

int dir_prepare_removal(struct inode *directory)
{
    struct dir_entry entry;
    int result = btree_next(directory, 0, KEY_END, &entry);
    if (result != 0)
        return result < 0 ? result : -ENOTEMPTY;
    while ((result = btree_prune(directory, 0)) > 0)
        continue;
    return result;
}

/* A name keeps its key for life, so a listing in key order meets each untouched name once. */
int file_readdir(struct file *file, struct fs_entry *named)
{
    if (file->inode->type != TYPE_DIRECTORY)
        return -ENOTDIR;
    struct dir_entry entry;
    inode_lock(file->inode, false);
    int found = btree_next(file->inode, file->position, KEY_END, &entry);
    inode_unlock(file->inode, false);
    if (found > 0) {
        *named = entry.named;
        file->position = entry.key + 1ULL;
    }
    return found;
}
