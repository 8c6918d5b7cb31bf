/* volume.c: mounting, syncing and unmounting. */
#include "filesys/inode/volume.h"

#include "filesys/cache/dirty.h"
#include "filesys/inode/orphan.h"

static int open_device(struct volume *volume, struct block_device *block, bool read_only)
{
    struct device *device = &volume->device;
    int err = layout_read(block, &device->layout);
    if (!err && read_only) {
        err = log_view_open(&volume->view, block, &device->layout);
        block = &volume->view.block;
    }
    device->block = block;
    device->read_only = read_only;
    device->unflushed = true; /* The last writer may have been killed. */
    return err;
}

static int open_root(struct volume *volume)
{
    int err = inode_open(volume, volume->device.layout.data_start, TYPE_DIRECTORY, &volume->root);
    struct fs_stat stat;
    return err ? err : inode_stat(volume->root, &stat);
}

/* A damaged orphan leaves the volume read-only, but its files can still be rescued. */
static int finish_orphans(struct volume *volume)
{
    int err = volume->device.read_only ? 0 : orphans_finish(volume);
    return err == -ECORRUPT ? 0 : err;
}

static int start(struct volume *volume, struct block_device *block,
                 const struct fs_options *options)
{
    ranked_init(&volume->orphans_lock, "orphan list", RANK_ORPHANS);
    ranked_init(&volume->rename_lock, "rename", RANK_RENAME);
    int err = open_device(volume, block, options->read_only);
    if (!err)
        err = slots_init(&volume->cache, &volume->device, options);
    if (!err)
        err = journal_open(&volume->journal, &volume->cache);
    if (!err)
        err = freemap_open(&volume->freemap, &volume->journal);
    if (!err)
        err = inode_table_init(&volume->inodes);
    if (!err)
        err = open_root(volume);
    if (!err)
        err = finish_orphans(volume);
    if (!err)
        err = readahead_start(&volume->readahead, &volume->cache, options->read_ahead);
    if (!err)
        err = writebehind_start(&volume->writebehind, &volume->journal,
                                options->read_only ? 0 : options->write_behind_ms);
    return err;
}

/* Undoes as much of start() as was done. */
static void destroy(struct volume *volume)
{
    writebehind_stop(&volume->writebehind);
    readahead_stop(&volume->readahead);
    inode_close(volume->root);
    inode_table_destroy(&volume->inodes);
    freemap_close(&volume->freemap);
    slots_destroy(&volume->cache);
    platform_free(volume);
}

int fs_mount(struct block_device *block, const struct fs_options *chosen, struct volume **mounted)
{
    struct fs_options options = chosen ? *chosen : fs_default_options();
    if (options.cache_size < CACHE_SIZE_MIN || options.cache_size > CACHE_SIZE_MAX)
        return -EINVAL;
    options.read_ahead &= options.cache_mode != CACHE_OFF;
    struct volume *volume = platform_alloc(sizeof *volume);
    if (!volume)
        return -ENOMEM;
    int err = start(volume, block, &options);
    if (err)
        destroy(volume);
    else
        *mounted = volume;
    return err;
}

static int with_earlier_errors(struct volume *volume, int err)
{
    return writeback_take_error(&volume->cache) ? -EIO : err;
}

int fs_sync(struct volume *volume)
{
    return with_earlier_errors(volume, journal_commit(&volume->journal));
}

int fs_shutdown(struct volume *volume)
{
    volume->device.read_only = true;
    return with_earlier_errors(volume, journal_close(&volume->journal));
}

int fs_unmount(struct volume *volume)
{
    if (!inode_is_only_reference(volume->root))
        return -EBUSY;
    writebehind_stop(&volume->writebehind);
    int err = fs_shutdown(volume);
    destroy(volume);
    return err;
}

struct inode *fs_root(struct volume *volume)
{
    return volume->root;
}

struct fs_usage fs_usage(struct volume *volume)
{
    return (struct fs_usage){volume->device.layout.sector_count, volume->freemap.free_count,
                             volume->device.read_only};
}
