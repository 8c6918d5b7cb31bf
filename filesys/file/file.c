/* file.c: an open file: an inode, a position, and what may be done through it. */
#include "filesys/file/file.h"
#include "filesys/inode/volume.h"
#include "filesys/path/path.h"

enum { KNOWN_FLAGS = 2 * OPEN_APPEND - 1 };

struct file {
    struct inode *inode;
    unsigned flags;
    uint64_t position; /* In a directory, the least key that is yet to be listed. */
    bool denies_write;
    struct stream stream;
};

/* ---- Opening ---- */

/* Makes the file first, so that a lack of memory leaves nothing created or truncated. */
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

static int check_access(const struct file *file, bool is_new)
{
    struct inode *inode = file->inode;
    if (inode->type == TYPE_DIRECTORY)
        return file->flags & (OPEN_WRITE | OPEN_CREATE) ? -EISDIR : 0;
    if (inode->type != TYPE_FILE)
        return -ENXIO;
    if ((file->flags & OPEN_WRITE) && inode->volume->device.read_only)
        return -EROFS;
    return (file->flags & OPEN_TRUNCATE) && !is_new ? inode_truncate(inode, 0) : 0;
}

/* FOUND is an error, or else whether the file's inode is new. */
static int finish_opening(struct file *file, int found, struct file **opened)
{
    int err = found < 0 ? found : check_access(file, found);
    if (err)
        file_close(file);
    else
        *opened = file;
    return err;
}

/* Returns 1 if it made the file, or 0 if that was there. */
static int find_or_create(struct path *path, unsigned flags, struct inode **inode)
{
    static const struct fs_template empty_file = {.type = TYPE_FILE, .mode = FILE_MODE};
    if (!(flags & OPEN_CREATE))
        return path_lookup(path, true, inode);
    for (;;) {
        int err = flags & OPEN_EXCLUSIVE ? -ENOENT : path_lookup(path, true, inode);
        if (path->wants_directory && path_ends_in_name(path) && (err == -ENOENT || err == -ENOTDIR))
            return path->is_broken ? err : -EISDIR;
        if (err != -ENOENT || path->is_broken)
            return err;
        err = path_make(path, &empty_file, inode);
        if (err != -EEXIST || (flags & OPEN_EXCLUSIVE))
            return err ? err : 1;
        /* Another thread made it just now. */
    }
}

int file_open(struct inode *at, const char *text, unsigned flags, struct file **opened)
{
    struct file *file;
    int result = new_file(flags, &file);
    if (result < 0)
        return result;
    struct path path;
    result = path_walk(at, text, &path);
    if (result == 0)
        result = find_or_create(&path, flags, &file->inode);
    path_release(&path);
    return finish_opening(file, result, opened);
}

int file_open_inode(struct inode *inode, unsigned flags, struct file **opened)
{
    struct file *file;
    int err = new_file(flags, &file);
    if (err)
        return err;
    file->inode = inode_reopen(inode);
    return finish_opening(file, 0, opened);
}

void file_close(struct file *file)
{
    if (!file)
        return;
    if (file->denies_write)
        file->inode->deniers--;
    inode_close(file->inode);
    platform_free(file);
}

struct inode *file_inode(struct file *file)
{
    return file->inode;
}

void file_deny_write(struct file *file)
{
    inode_lock(file->inode, true); /* Waits for writes that have begun. */
    file->inode->deniers += !file->denies_write;
    file->denies_write = true;
    inode_unlock(file->inode, true);
}

/* ---- Reading and writing ---- */

int file_read_at(struct file *file, void *buffer, size_t size, uint64_t offset)
{
    if (!(file->flags & OPEN_READ))
        return -EBADF;
    if (file->inode->type == TYPE_DIRECTORY)
        return -EISDIR;
    struct stream *stream = &file->stream;
    if (!file->inode->volume->readahead.thread || atomic_exchange(&stream->in_use, true))
        return contents_read(file->inode, buffer, size, offset, NULL);
    int result = contents_read(file->inode, buffer, size, offset, stream);
    atomic_store_explicit(&stream->in_use, false, memory_order_release);
    return result;
}

int file_write_at(struct file *file, const void *buffer, size_t size, uint64_t offset)
{
    if (!(file->flags & OPEN_WRITE))
        return -EBADF;
    return contents_write(file->inode, buffer, size, &offset, false);
}

int file_read(struct file *file, void *buffer, size_t size)
{
    int result = file_read_at(file, buffer, size, file->position);
    if (result > 0)
        file->position += result;
    return result;
}

int file_write(struct file *file, const void *buffer, size_t size)
{
    if (!(file->flags & OPEN_WRITE))
        return -EBADF;
    uint64_t offset = file->position;
    int result = contents_write(file->inode, buffer, size, &offset, file->flags & OPEN_APPEND);
    if (result > 0)
        file->position = offset + result;
    return result;
}

void file_seek(struct file *file, uint64_t position)
{
    file->position = position;
}

uint64_t file_tell(const struct file *file)
{
    return file->position;
}

int file_truncate(struct file *file, uint64_t size)
{
    return file->flags & OPEN_WRITE ? inode_truncate(file->inode, size) : -EBADF;
}

int file_sync(struct file *file)
{
    return fs_sync(file->inode->volume);
}

int file_next_data(struct file *file, uint64_t offset)
{
    return file->inode->type == TYPE_FILE ? contents_next(file->inode, offset, false) : -EISDIR;
}

int file_next_hole(struct file *file, uint64_t offset)
{
    return file->inode->type == TYPE_FILE ? contents_next(file->inode, offset, true) : -EISDIR;
}

/* A name keeps its key for life, so a listing in key order meets each untouched name once. */
int file_readdir(struct file *file, struct fs_entry *named)
{
    if (file->inode->type != TYPE_DIRECTORY)
        return -ENOTDIR;
    struct dir_entry entry;
    inode_lock(file->inode, false);
    int found = dirtree_next(file->inode, file->position, KEY_END, &entry);
    inode_unlock(file->inode, false);
    if (found > 0) {
        *named = entry.named;
        file->position = entry.key + 1ULL;
    }
    return found;
}
