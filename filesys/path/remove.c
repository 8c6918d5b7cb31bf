/* remove.c: the calls that take a name away.  The inode goes with its last close. */
#include "filesys/file/prefetch.h"
#include "filesys/inode/orphan.h"
#include "filesys/path/path.h"

enum { REMOVE_SECTORS = DIR_CHANGE_SECTORS + ORPHAN_SECTORS };

enum accepted { ACCEPT_OTHERS = 1, ACCEPT_DIRECTORIES = 2 };

static int remove_at(struct dir_spot *spot)
{
    struct inode *inode = spot->inode;
    struct txn txn;
    if (inode->type == TYPE_FILE)
        prefetch_expect(inode);
    inode_lock(inode, true);
    int err = inode->type == TYPE_DIRECTORY ? dir_prepare_removal(inode) : 0;
    if (!err)
        err = txn_begin(&inode->volume->journal, REMOVE_SECTORS, &txn);
    if (!err) {
        err = dir_keep(&txn, spot);
        if (!err)
            err = inode_drop_link(&txn, inode);
        err = txn_end(&txn, err ? err : dir_set(&txn, spot, NULL));
    }
    inode_unlock(inode, true);
    if (!err)
        dir_tidy(spot);
    return err;
}

static int check_type(const struct path *path, const struct inode *inode, enum accepted accepted)
{
    if (!inode)
        return -ENOENT;
    if (inode->type == TYPE_DIRECTORY)
        return accepted & ACCEPT_DIRECTORIES ? 0 : -EISDIR;
    return (accepted & ACCEPT_OTHERS) && !path->wants_directory ? 0 : -ENOTDIR;
}

static int remove_last_name(const struct path *path, enum accepted accepted)
{
    if (!path_ends_in_name(path)) {
        if (!(accepted & ACCEPT_DIRECTORIES))
            return -EISDIR;
        if (path->last.length == 0)
            return -EBUSY; /* It is the root. */
        return name_is_dot(path->last) ? -EINVAL : -ENOTEMPTY;
    }
    struct dir_spot spot;
    inode_lock(path->directory, true);
    int err = dir_find(path->directory, path->last, &spot);
    if (!err)
        err = check_type(path, spot.inode, accepted);
    if (!err)
        err = remove_at(&spot);
    inode_unlock(path->directory, true);
    inode_close(spot.inode); /* If nobody else has it open, this frees its sectors. */
    return err;
}

static int remove_path(struct inode *at, const char *text, enum accepted accepted)
{
    struct path path;
    int err = path_walk(at, text, &path);
    if (!err)
        err = remove_last_name(&path, accepted);
    path_release(&path);
    return volume_finish(at->volume, err);
}

int fs_unlink(struct inode *at, const char *path)
{
    return remove_path(at, path, ACCEPT_OTHERS);
}

int fs_rmdir(struct inode *at, const char *path)
{
    return remove_path(at, path, ACCEPT_DIRECTORIES);
}

int fs_remove(struct inode *at, const char *path)
{
    return remove_path(at, path, ACCEPT_OTHERS | ACCEPT_DIRECTORIES);
}
