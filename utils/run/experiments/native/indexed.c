/* indexed.c: Adzuki's own file system, as a store.  It runs without its two threads, read-ahead and
   write-behind, so that an experiment gives the same counts every time. */
#include <stdlib.h>
#include <string.h>

#include "filesys/fs.h"
#include "utils/run/experiments/native/store.h"

enum { VOLUME_ID = 1 };

struct indexed {
    struct store store;
    struct volume *volume;
    struct file *file; /* The last one used stays open, to spare a lookup in each call. */
    char name[NAME_LENGTH_MAX + 1];
};

static void close_file(struct indexed *fs)
{
    file_close(fs->file);
    fs->file = NULL;
}

static int open_file(struct indexed *fs, const char *name)
{
    if (fs->file && strcmp(fs->name, name) == 0)
        return 0;
    if (strlen(name) > NAME_LENGTH_MAX)
        return -ENAMETOOLONG;
    close_file(fs);
    memcpy(fs->name, name, strlen(name) + 1);
    return file_open(fs_root(fs->volume), name, OPEN_READ | OPEN_WRITE, &fs->file);
}

static int create_file(struct store *store, const char *name)
{
    return fs_create(fs_root(((struct indexed *)store)->volume), name, 0);
}

static int delete_file(struct store *store, const char *name)
{
    struct indexed *fs = (struct indexed *)store;
    close_file(fs);
    return fs_unlink(fs_root(fs->volume), name);
}

static int read_file(struct store *store, const char *name, uint32_t offset, void *data,
                     uint32_t size)
{
    struct indexed *fs = (struct indexed *)store;
    int err = open_file(fs, name);
    return err ? err : file_read_at(fs->file, data, size, offset);
}

static int write_file(struct store *store, const char *name, uint32_t offset, void *data,
                      uint32_t size)
{
    struct indexed *fs = (struct indexed *)store;
    int err = open_file(fs, name);
    return err ? err : file_write_at(fs->file, data, size, offset);
}

static int list(struct store *store, store_visitor *visit)
{
    struct inode *root = fs_root(((struct indexed *)store)->volume);
    struct file *directory = NULL;
    struct fs_entry entry;
    int err = file_open_inode(root, OPEN_READ, &directory);
    while (!err && (err = file_readdir(directory, &entry)) > 0) {
        struct fs_stat stat;
        if ((err = fs_stat(root, entry.name, false, &stat)) == 0)
            visit(entry.name, stat.size);
    }
    file_close(directory);
    return err;
}

static int free_sectors(struct store *store)
{
    return (int)fs_usage(((struct indexed *)store)->volume).free_sectors;
}

static int settle(struct store *store)
{
    struct indexed *fs = (struct indexed *)store;
    close_file(fs);
    return fs_drop_cache(fs->volume);
}

static int unmount(struct store *store)
{
    struct indexed *fs = (struct indexed *)store;
    close_file(fs);
    int err = fs_unmount(fs->volume);
    free(fs);
    return err;
}

static int mount(struct block_device *disk, bool format, enum cache_mode mode, struct store **store)
{
    static const struct store_ops ops = {create_file, delete_file,  read_file, write_file,
                                         list,        free_sectors, settle,    unmount};
    struct fs_options options = fs_default_options();
    options.cache_mode = mode;
    options.read_ahead = false;
    options.write_behind_ms = 0;
    struct indexed *fs = calloc(1, sizeof *fs);
    if (!fs)
        return -ENOMEM;
    fs->store.ops = &ops;
    int err = format ? fs_format(disk, VOLUME_ID) : 0;
    if (!err)
        err = fs_mount(disk, &options, &fs->volume);
    if (err)
        free(fs);
    else
        *store = &fs->store;
    return err;
}

int indexed_mount(struct block_device *disk, bool format, struct store **store)
{
    return mount(disk, format, CACHE_WRITE_BACK, store);
}

int uncached_mount(struct block_device *disk, bool format, struct store **store)
{
    return mount(disk, format, CACHE_OFF, store);
}
