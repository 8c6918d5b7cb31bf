/* create.c: the calls that add a name. */
#include <string.h>

#include "filesys/file/file.h"
#include "filesys/inode/orphan.h"
#include "filesys/inode/volume.h"
#include "filesys/path/path.h"

enum {
    CREATE_SECTORS = DIR_CHANGE_SECTORS + 3 /* the inode, a bitmap, the superblock */,
    CREATE_NAMELESS_SECTORS = ORPHAN_SECTORS + 1 /* a bitmap */,
    LINK_SECTORS = DIR_CHANGE_SECTORS + ORPHAN_SECTORS,
};

/* Gives INODE its name at SPOT, which is vacant and has room.  TEMPLATE is null for a hard link. */
typedef int name_giver(const struct dir_spot *, struct inode *, const struct fs_template *);

static int create_named(struct txn *txn, const struct dir_spot *spot, struct inode *inode,
                        const struct fs_template *template)
{
    int err = inode_create(txn, inode, template, spot->directory->number);
    return err ? err : dir_set(txn, spot, inode);
}

static int give_first_name(const struct dir_spot *spot, struct inode *inode,
                           const struct fs_template *template)
{
    return TRANSACT(txn, &inode->volume->journal, CREATE_SECTORS,
                    create_named(&txn, spot, inode, template));
}

static int add_link(struct txn *txn, const struct dir_spot *spot, struct inode *inode)
{
    int err = inode_add_links(txn, inode, 1);
    return err ? err : dir_set(txn, spot, inode);
}

static int give_further_name(const struct dir_spot *spot, struct inode *inode,
                             const struct fs_template *template)
{
    inode_lock(inode, true);
    int err = -ENOENT; /* A file that has lost its last name stays deleted. */
    if (template || !inode->is_nameless)
        err = TRANSACT(txn, &inode->volume->journal, LINK_SECTORS, add_link(&txn, spot, inode));
    inode_unlock(inode, true);
    return err;
}

static int create_nameless(struct txn *txn, struct inode *inode, const struct fs_template *template,
                           sector_t parent)
{
    int err = inode_create(txn, inode, template, parent);
    return err ? err : inode_add_links(txn, inode, -1);
}

/* A link's target may take several transactions to write, so until then it is an orphan. */
static int give_link_its_name(const struct dir_spot *spot, struct inode *inode,
                              const struct fs_template *template)
{
    int err = TRANSACT(txn, &inode->volume->journal, CREATE_NAMELESS_SECTORS,
                       create_nameless(&txn, inode, template, spot->directory->number));
    size_t length = strlen(template->target);
    for (uint64_t done = 0; !err && done < length;) {
        int written = contents_write(inode, template->target + done, length - done, &done, false);
        if (written < 0)
            return written;
        done += written;
    }
    return err ? err : give_further_name(spot, inode, template);
}

static int add_name(const struct path *path, name_giver *give, struct inode *inode,
                    const struct fs_template *template)
{
    if (!path_ends_in_name(path))
        return -EEXIST;
    struct dir_spot spot;
    inode_lock(path->directory, true);
    int err = dir_find(path->directory, path->last, &spot);
    if (!err && spot.inode)
        err = -EEXIST;
    if (!err && path->wants_directory && !(template && inode->type == TYPE_DIRECTORY))
        err = -ENOENT;
    if (!err && !template && inode->type == TYPE_DIRECTORY)
        err = -EPERM;
    if (!err) {
        err = dir_make_room(&spot);
        if (!err)
            err = give(&spot, inode, template);
        if (err)
            dir_tidy(&spot);
    }
    inode_unlock(path->directory, true);
    inode_close(spot.inode);
    return volume_finish(inode->volume, err);
}

static int check_template(const struct fs_template *template)
{
    if (template->type < TYPE_FILE || template->type >= TYPE_END)
        return -EINVAL;
    if (template->type != TYPE_SYMLINK)
        return template->type == TYPE_FILE && template->size > FILE_SIZE_MAX ? -EFBIG : 0;
    size_t length = strlen(template->target);
    return length == 0 ? -ENOENT : length > PATH_LENGTH_MAX ? -ENAMETOOLONG : 0;
}

int path_make(const struct path *path, const struct fs_template *template, struct inode **made)
{
    struct inode *inode;
    int err = inode_prepare(path->directory->volume, template->type, &inode);
    if (err)
        return err;
    err = add_name(path, template->type == TYPE_SYMLINK ? give_link_its_name : give_first_name,
                   inode, template);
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
    if (!err)
        err = add_name(&path, give_further_name, target, NULL);
    path_release(&path);
    return err;
}
