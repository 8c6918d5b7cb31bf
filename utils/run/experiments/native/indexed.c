/* indexed.c: Adzuki's own file system, as a store.  It runs without its two threads, read-ahead and
   write-behind, so that an experiment gives the same counts every time. */
#include <string.h>

#include "filesys/fs.h"
#include "utils/run/experiments/native/store.h"

enum { VOLUME_ID = 1 };

static struct volume *volume;
static struct file *file; /* The last one used stays open, to spare a lookup in each call. */
static char open_name[NAME_LENGTH_MAX + 1];

static void close_file(void)
{
    file_close(file);
    file = NULL;
}

static int open_file(const char *name)
{
    if (file && strcmp(open_name, name) == 0)
        return 0;
    if (strlen(name) > NAME_LENGTH_MAX)
        return -ENAMETOOLONG;
    close_file();
    memcpy(open_name, name, strlen(name) + 1);
    return file_open(fs_root(volume), name, OPEN_READ | OPEN_WRITE, &file);
}

static int create_file(const char *name)
{
    return fs_create(fs_root(volume), name, 0);
}

static int delete_file(const char *name)
{
    close_file();
    return fs_unlink(fs_root(volume), name);
}

static int read_file(const char *name, uint32_t offset, void *data, uint32_t size)
{
    int err = open_file(name);
    return err ? err : file_read_at(file, data, size, offset);
}

static int write_file(const char *name, uint32_t offset, void *data, uint32_t size)
{
    int err = open_file(name);
    return err ? err : file_write_at(file, data, size, offset);
}

static int list(store_visitor *visit)
{
    struct inode *root = fs_root(volume);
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

static int free_sectors(void)
{
    return (int)fs_usage(volume).free_sectors;
}

static int settle(void)
{
    close_file();
    return fs_drop_cache(volume);
}

static int unmount(void)
{
    close_file();
    return fs_unmount(volume);
}

static int mount(struct block_device *disk, bool format, enum cache_mode mode,
                 const struct store **store)
{
    static const struct store ops = {create_file, delete_file,  read_file, write_file,
                                     list,        free_sectors, settle,    unmount};
    struct fs_options options = fs_default_options();
    options.cache_mode = mode;
    options.read_ahead = false;
    options.write_behind_ms = 0;
    *store = &ops;
    int err = format ? fs_format(disk, VOLUME_ID) : 0;
    return err ? err : fs_mount(disk, &options, &volume);
}

int indexed_mount(struct block_device *disk, bool format, const struct store **store)
{
    return mount(disk, format, CACHE_WRITE_BACK, store);
}

int uncached_mount(struct block_device *disk, bool format, const struct store **store)
{
    return mount(disk, format, CACHE_OFF, store);
}
