/* fs_optional.c: the defaults for fs_optional.h.  Leave this file as it is. */
#include <string.h>

#include "filesys/fs.h"
#include "lib/number.h"

/* A weak definition gives way to an ordinary one elsewhere. */
#define DEFAULT __attribute__((weak))

enum { WRITE_BEHIND_MS_DEFAULT = 1000, WRITE_BEHIND_MS_MAX = 3600 * 1000 };

/* ---- Made from the calls of fs.h ---- */

DEFAULT struct fs_options fs_default_options(void)
{
    return (struct fs_options){.read_ahead = true, .write_behind_ms = WRITE_BEHIND_MS_DEFAULT};
}

DEFAULT int fs_option_set(struct fs_options *options, const char *name, const char *value,
                          const char **expected)
{
    value = value ? value : "";
    bool is_off = strcmp(value, "off") == 0;
    if (strcmp(name, "read-ahead") == 0) {
        *expected = "on or off";
        options->read_ahead = !is_off;
        return is_off || strcmp(value, "on") == 0 ? 0 : -EINVAL;
    }
    if (strcmp(name, "write-behind") == 0) {
        *expected = "milliseconds, or off";
        int err =
            number_parse(is_off ? "0" : value, 0, WRITE_BEHIND_MS_MAX, &options->write_behind_ms);
        return err ? -EINVAL : 0;
    }
    return -ENOENT;
}

DEFAULT int fs_shutdown(struct volume *volume)
{
    return fs_sync(volume);
}

/* All zeros if the inode cannot be read. */
static struct fs_stat stat_of(const struct inode *inode)
{
    struct fs_stat stat;
    return inode_stat((struct inode *)inode, &stat) == 0 ? stat : (struct fs_stat){0};
}

DEFAULT sector_t inode_number(const struct inode *inode)
{
    return stat_of(inode).number;
}

DEFAULT enum inode_type inode_type(const struct inode *inode)
{
    return stat_of(inode).type;
}

DEFAULT int fs_stat(struct inode *at, const char *path, bool follow, struct fs_stat *stat)
{
    struct inode *inode;
    int err = fs_lookup(at, path, follow, &inode);
    if (err)
        return err;
    *stat = (struct fs_stat){0};
    err = inode_stat(inode, stat);
    inode_close(inode);
    return err;
}

DEFAULT int fs_chdir(struct inode **cwd, const char *path)
{
    struct inode *inode;
    int err = fs_lookup(*cwd, path, true, &inode);
    if (err)
        return err;
    if (inode_type(inode) != TYPE_DIRECTORY) {
        inode_close(inode);
        return -ENOTDIR;
    }
    inode_close(*cwd);
    *cwd = inode;
    return 0;
}

/* Sets ENTRY to the one in DIRECTORY that leads to the inode NUMBER. */
static int find_entry_of(struct inode *directory, sector_t number, struct fs_entry *entry)
{
    struct file *listing;
    int result = file_open_inode(directory, OPEN_READ, &listing);
    if (result)
        return result;
    do
        result = file_readdir(listing, entry);
    while (result == 1 && entry->number != number);
    file_close(listing);
    return result == 1 ? 0 : -ENOENT;
}

/* Puts a slash and NAME in front of the LENGTH bytes in BUFFER, and returns the new length. */
static int prepend(char *buffer, size_t size, int length, const char *name)
{
    size_t added = 1 + strlen(name);
    if (length + added >= size)
        return -ERANGE;
    memmove(buffer + added, buffer, length);
    buffer[0] = '/';
    memcpy(buffer + 1, name, added - 1);
    buffer[length + added] = '\0';
    return length + (int)added;
}

/* Climbs by "..", and at each step searches the parent for the name of the child. */
DEFAULT int fs_path_of(struct inode *directory, char *buffer, size_t size)
{
    struct inode *at = inode_reopen(directory);
    int length = 0;
    while (length >= 0) {
        sector_t child = inode_number(at);
        int err = fs_chdir(&at, "..");
        if (!err && inode_number(at) == child)
            break; /* Only the root is its own parent. */
        struct fs_entry entry;
        if (!err)
            err = find_entry_of(at, child, &entry);
        length = err ? err : prepend(buffer, size, length, entry.name);
    }
    inode_close(at);
    return length == 0 ? prepend(buffer, size, 0, "") : length;
}

DEFAULT int fs_unlink(struct inode *at, const char *path)
{
    struct fs_stat stat;
    int err = fs_stat(at, path, false, &stat);
    if (err)
        return err;
    return stat.type == TYPE_DIRECTORY ? -EISDIR : fs_remove(at, path);
}

DEFAULT int fs_rmdir(struct inode *at, const char *path)
{
    struct fs_stat stat;
    int err = fs_stat(at, path, false, &stat);
    if (err)
        return err;
    return stat.type == TYPE_DIRECTORY ? fs_remove(at, path) : -ENOTDIR;
}

DEFAULT int file_open(struct inode *at, const char *path, unsigned flags, struct file **opened)
{
    int err = flags & OPEN_CREATE ? fs_create(at, path, 0) : 0;
    if (err && (err != -EEXIST || (flags & OPEN_EXCLUSIVE)))
        return err;
    struct inode *inode;
    err = fs_lookup(at, path, true, &inode);
    if (err)
        return err;
    struct file *file;
    err = file_open_inode(inode, flags & (OPEN_READ | OPEN_WRITE | OPEN_APPEND), &file);
    inode_close(inode);
    if (err)
        return err;
    err = flags & OPEN_TRUNCATE ? file_truncate(file, 0) : 0;
    if (err)
        file_close(file);
    else
        *opened = file;
    return err;
}

DEFAULT int fs_make(struct inode *at, const char *path, const struct fs_template *wanted,
                    struct inode **made)
{
    int err = -ENOSYS;
    if (wanted->type == TYPE_FILE)
        err = fs_create(at, path, wanted->size);
    else if (wanted->type == TYPE_DIRECTORY)
        err = fs_mkdir(at, path);
    else if (wanted->type == TYPE_SYMLINK)
        err = fs_symlink(at, path, wanted->target);
    return err || !made ? err : fs_lookup(at, path, false, made);
}

DEFAULT int file_next_data(struct file *file, uint64_t offset)
{
    uint32_t size = stat_of(file_inode(file)).size;
    return (int)(offset < size ? offset : size);
}

DEFAULT int file_next_hole(struct file *file, uint64_t offset)
{
    return (int)stat_of(file_inode(file)).size;
}

/* ---- Not written yet ---- */

DEFAULT int file_truncate(struct file *file, uint64_t size)
{
    uint32_t old_size = stat_of(file_inode(file)).size;
    if (size < old_size)
        return -ENOSYS;
    int written = size == old_size ? 0 : file_write_at(file, "", 1, size - 1);
    return written < 0 ? written : 0;
}

DEFAULT int file_sync(struct file *file)
{
    return -ENOSYS;
}

DEFAULT int fs_rename(struct inode *old_at, const char *old_path, struct inode *new_at,
                      const char *new_path, bool replace)
{
    return -ENOSYS;
}

DEFAULT int fs_link(struct inode *at, const char *path, struct inode *target)
{
    return -ENOSYS;
}

DEFAULT int fs_symlink(struct inode *at, const char *path, const char *target)
{
    return -ENOSYS;
}

DEFAULT int inode_read_link(struct inode *link, char *buffer, size_t size)
{
    return -ENOSYS;
}

DEFAULT int inode_set_attributes(struct inode *inode, unsigned fields, const struct fs_stat *values)
{
    /* `cp` gives its copy the original's mode, which is no change if modes are not stored. */
    return fields == SET_MODE && values->mode == stat_of(inode).mode ? 0 : -ENOSYS;
}

DEFAULT struct fs_usage fs_usage(struct volume *volume)
{
    return (struct fs_usage){0};
}

DEFAULT int fs_hook_check(struct block_device *disk)
{
    return -ENOSYS;
}

DEFAULT int fs_hook_dump(struct block_device *disk, const char *what)
{
    return -ENOSYS;
}

/* The kernel has its own, in kernel/trace/notes.c.  On the host nobody listens. */
DEFAULT void fs_note(enum fs_note note, sector_t sector)
{
}
