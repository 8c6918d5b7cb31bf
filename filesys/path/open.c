/* open.c: makes an open file from a path or an inode. */
#include "filesys/file/file.h"
#include "filesys/path/path.h"

enum {
    KNOWN_FLAGS =
        OPEN_READ | OPEN_WRITE | OPEN_CREATE | OPEN_EXCLUSIVE | OPEN_TRUNCATE | OPEN_APPEND
};

/* An open begins with this, so that a lack of memory leaves nothing created or truncated. */
static int new_file(unsigned flags, struct file **file)
{
    if ((flags & ~KNOWN_FLAGS) || ((flags & OPEN_TRUNCATE) && !(flags & OPEN_WRITE)))
        return -EINVAL;
    *file = platform_alloc(sizeof **file);
    if (!*file)
        return -ENOMEM;
    (*file)->flags = flags;
    return 0;
}

/* Checks that FILE's inode allows what its flags ask for, and truncates it if they say so. */
static int prepare_access(const struct file *file, bool is_new)
{
    struct inode *inode = file->inode;
    if (inode->type == TYPE_DIRECTORY)
        return file->flags & (OPEN_WRITE | OPEN_CREATE) ? -EISDIR : 0;
    if (inode->type != TYPE_FILE)
        return -ENXIO;
    if ((file->flags & OPEN_WRITE) && !is_new && inode->volume->io.read_only)
        return -EROFS;
    if (file->flags & OPEN_READ)
        prefetch_expect(inode);
    return (file->flags & OPEN_TRUNCATE) && !is_new ? inode_truncate(inode, 0) : 0;
}

/* Hands FILE to the caller, or closes it if it cannot be opened.  ERR is the result so far. */
static int finish_opening(struct file *file, int err, bool is_new, struct file **opened)
{
    if (!err)
        err = prepare_access(file, is_new);
    if (err)
        file_close(file);
    else
        *opened = file;
    return err;
}

/* Finds the inode at PATH, or makes an empty file there and sets *IS_NEW. */
static int find_or_create(struct path *path, bool must_be_new, struct inode **inode, bool *is_new)
{
    static const struct fs_template empty_file = {.type = TYPE_FILE, .mode = FILE_MODE};
    for (;;) {
        int err = must_be_new ? -ENOENT : path_lookup(path, true, inode);
        if (path->is_broken)
            return err;
        /* A path such as "name/" asks for a directory, which an open cannot make. */
        if (path->wants_directory && path_ends_in_name(path) && (err == -ENOENT || err == -ENOTDIR))
            return -EISDIR;
        if (err != -ENOENT)
            return err;
        err = path_make(path, &empty_file, inode);
        *is_new = err == 0;
        if (err != -EEXIST || must_be_new)
            return err;
        /* Another thread made it just now, so look it up again. */
    }
}

int file_open(struct inode *at, const char *text, unsigned flags, struct file **opened)
{
    struct file *file;
    int err = new_file(flags, &file);
    if (err)
        return err;
    struct path path;
    bool is_new = false;
    err = path_walk(at, text, &path);
    if (!err && (flags & OPEN_CREATE))
        err = find_or_create(&path, flags & OPEN_EXCLUSIVE, &file->inode, &is_new);
    else if (!err)
        err = path_lookup(&path, true, &file->inode);
    path_release(&path);
    return finish_opening(file, err, is_new, opened);
}

int file_open_inode(struct inode *inode, unsigned flags, struct file **opened)
{
    struct file *file;
    int err = new_file(flags, &file);
    if (err)
        return err;
    file->inode = inode_reopen(inode);
    return finish_opening(file, 0, false, opened);
}
