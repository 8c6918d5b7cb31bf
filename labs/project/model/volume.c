/* volume.c: starts the layers from the bottom up, and stops them from the top down. */
#include "cache.h"
#include "free_map.h"
#include "inode.h"
#include "read_ahead.h"
#include "write_behind.h"

struct volume {
    struct inode *root;
    /* Of two threads that saved the free map at once, the one with the older copy might finish
       last.  Only fs_sync() takes this lock, so it holds up no other call. */
    struct platform_lock sync_lock;
};

static struct volume the_volume;

static bool is_usable_size(sector_t sector_count)
{
    return sector_count >= VOLUME_SECTORS_MIN && sector_count <= VOLUME_SECTORS_MAX;
}

int fs_format(struct block_device *disk, uint32_t volume_id)
{
    if (!is_usable_size(disk->sector_count))
        return -EINVAL;
    cache_init(disk);

    struct disk_super super = {SUPER_MAGIC, disk->sector_count};
    cache_zero(SUPER_SECTOR);
    cache_write(SUPER_SECTOR, 0, &super, sizeof super);

    cache_zero(ROOT_SECTOR);
    inode_format(ROOT_SECTOR, (struct disk_attributes){TYPE_DIRECTORY, 0, ROOT_SECTOR});

    free_map_init(disk->sector_count);
    free_map_save();
    cache_flush();
    return 0;
}

static int start_threads(struct volume *volume, const struct fs_options *options)
{
    int error = options->read_ahead ? read_ahead_start() : 0;
    if (!error && options->write_behind_ms > 0)
        error = write_behind_start(fs_sync, volume, options->write_behind_ms);
    if (error)
        read_ahead_stop();
    return error;
}

int fs_mount(struct block_device *disk, const struct fs_options *options, struct volume **mounted)
{
    if (!is_usable_size(disk->sector_count))
        return -EMEDIUMTYPE;
    cache_init(disk);
    struct disk_super super;
    cache_read(SUPER_SECTOR, 0, &super, sizeof super);
    if (super.magic != SUPER_MAGIC || super.sector_count != disk->sector_count)
        return -EMEDIUMTYPE;

    free_map_init(super.sector_count);
    free_map_load();
    inode_init();

    struct volume *volume = &the_volume;
    platform_lock_init(&volume->sync_lock, "sync");
    volume->root = inode_open(ROOT_SECTOR);
    int error = volume->root ? start_threads(volume, options) : -ENOMEM;
    if (error) {
        inode_close(volume->root);
        return error;
    }
    *mounted = volume;
    return 0;
}

int fs_sync(struct volume *volume)
{
    platform_lock_acquire(&volume->sync_lock);
    free_map_save();
    cache_flush();
    platform_lock_release(&volume->sync_lock);
    return 0;
}

/* The kernel calls this just before it powers off.  Were other threads to go on writing, an
   eviction could put a pointer on the disk to a sector that the saved map calls free. */
int fs_shutdown(struct volume *volume)
{
    inode_halt();
    return fs_sync(volume);
}

int fs_unmount(struct volume *volume)
{
    write_behind_stop();
    read_ahead_stop();
    inode_close(volume->root);
    return fs_sync(volume);
}

struct inode *fs_root(struct volume *volume)
{
    return volume->root;
}
