/* create.c: the calls that add a name. */
#include "filesys/path/path.h"

#include <string.h>

#include "filesys/file/file.h"
#include "filesys/inode/orphan.h"

/* The most sectors that each kind of transaction may pin. */
enum {
    CREATE_SECTORS = DIR_CHANGE_SECTORS + 3 /* the inode, a bitmap, the superblock */,
    CREATE_NAMELESS_SECTORS = ORPHAN_SECTORS + 1 /* a bitmap */,
    LINK_SECTORS = DIR_CHANGE_SECTORS + ORPHAN_SECTORS,
};

/* ---- The transactions.  SPOT is vacant and has room, and its directory is locked. ---- */

/* Gives INODE a sector.  If it IS_NAMED it gets its name too, and otherwise it is an orphan. */
static int create(struct dir_spot *spot, struct inode *inode, const struct fs_template *template,
                  bool is_named)
{
    int err;
    do {
        struct txn txn;
        err = txn_begin(&inode->volume->journal,
                        is_named ? CREATE_SECTORS : CREATE_NAMELESS_SECTORS, &txn);
        if (err)
            return err;
        err = is_named ? dir_keep(&txn, spot) : orphan_keep(inode->volume, &txn, NO_SECTOR);
        if (!err)
            err = inode_create(&txn, inode, template, spot->directory->number);
        if (!err)
            err = is_named ? dir_set(&txn, spot, inode) : inode_add_links(&txn, inode, -1);
        err = txn_end(&txn, err);
    } while (err == -EAGAIN); /* It asks for another try: see txn_end(). */
    return err;
}

/* Gives INODE one more name.  The caller has its lock exclusively, unless it is new. */
static int add_link(struct dir_spot *spot, struct inode *inode)
{
    struct txn txn;
    int err = txn_begin(&inode->volume->journal, LINK_SECTORS, &txn);
    if (err)
        return err;
    err = dir_keep(&txn, spot);
    if (!err)
        err = inode_add_links(&txn, inode, 1);
    if (!err)
        err = dir_set(&txn, spot, inode);
    return txn_end(&txn, err);
}

/* A symbolic link's target may take several transactions to write.  So the link is made as an
   orphan, which a crash would delete, and gets its name only when it is whole. */
static int create_symlink(struct dir_spot *spot, struct inode *inode,
                          const struct fs_template *template)
{
    int result = create(spot, inode, template, false);
    size_t length = strlen(template->target);
    for (uint64_t done = 0; result >= 0 && done < length;)
        result = inode_write(inode, template->target + done, length - done, &done, false);
    return result < 0 ? result : add_link(spot, inode);
}

/* ---- Adding a name.  The first three run with the path's directory locked. ---- */

/* Finds where PATH's last name would go.  Only a new directory's name may end in a slash. */
static int find_vacancy(const struct path *path, bool is_new_directory, struct dir_spot *spot)
{
    if (!path_ends_in_name(path))
        return -EEXIST;
    int err = dir_find(path->directory, path->last, spot);
    if (err)
        return err;
    if (spot->inode) {
        inode_close(spot->inode);
        return -EEXIST;
    }
    return path->wants_directory && !is_new_directory ? -ENOENT : 0;
}

static int make_locked(const struct path *path, struct inode *inode,
                       const struct fs_template *template)
{
    struct dir_spot spot;
    int err = find_vacancy(path, inode->type == TYPE_DIRECTORY, &spot);
    if (err)
        return err;
    err = dir_make_room(&spot);
    if (!err && inode->type == TYPE_SYMLINK)
        err = create_symlink(&spot, inode, template);
    else if (!err)
        err = create(&spot, inode, template, true);
    if (err)
        dir_tidy(&spot);
    return err;
}

static int link_locked(const struct path *path, struct inode *target)
{
    struct dir_spot spot;
    int err = find_vacancy(path, false, &spot);
    if (err)
        return err;
    if (target->type == TYPE_DIRECTORY)
        return -EPERM;
    inode_lock(target, true);
    /* A file that has lost its last name stays deleted, even if it is still open. */
    err = target->is_nameless ? -ENOENT : dir_make_room(&spot);
    if (!err)
        err = add_link(&spot, target);
    inode_unlock(target, true);
    if (err)
        dir_tidy(&spot);
    return err;
}

static int check_template(const struct fs_template *template)
{
    if (template->type < TYPE_FILE || template->type >= TYPE_END)
        return -EINVAL;
    if (template->type != TYPE_SYMLINK)
        return template->type == TYPE_FILE && template->size > FILE_SIZE_MAX ? -EFBIG : 0;
    size_t length = strlen(template->target);
    if (length == 0)
        return -ENOENT;
    return length > PATH_LENGTH_MAX ? -ENAMETOOLONG : 0;
}

int path_make(const struct path *path, const struct fs_template *template, struct inode **made)
{
    struct inode *inode;
    int err = inode_prepare(path->directory->volume, template->type, &inode);
    if (err)
        return err;
    inode_lock(path->directory, true);
    err = make_locked(path, inode, template);
    inode_unlock(path->directory, true);
    err = volume_finish(inode->volume, err);
    if (!err && made)
        *made = inode;
    else
        inode_close(inode);
    return err;
}

int fs_make(struct inode *at, const char *text, const struct fs_template *template,
            struct inode **made)
{
    int err = check_template(template);
    if (err)
        return err;
    struct path path;
    err = path_walk(at, text, &path);
    if (!err)
        err = path_make(&path, template, made);
    path_release(&path);
    return err;
}

int fs_create(struct inode *at, const char *path, uint32_t size)
{
    return fs_make(at, path, &(struct fs_template){TYPE_FILE, FILE_MODE, .size = size}, NULL);
}

int fs_mkdir(struct inode *at, const char *path)
{
    return fs_make(at, path, &(struct fs_template){TYPE_DIRECTORY, .mode = DIRECTORY_MODE}, NULL);
}

int fs_symlink(struct inode *at, const char *path, const char *target)
{
    return fs_make(at, path, &(struct fs_template){TYPE_SYMLINK, LINK_MODE, .target = target},
                   NULL);
}

int fs_link(struct inode *at, const char *text, struct inode *target)
{
    if (at->volume != target->volume)
        return -EXDEV;
    struct path path;
    int err = path_walk(at, text, &path);
    if (!err) {
        inode_lock(path.directory, true);
        err = link_locked(&path, target);
        inode_unlock(path.directory, true);
    }
    path_release(&path);
    return volume_finish(at->volume, err);
}
