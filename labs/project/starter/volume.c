/* volume.c: formats, mounts, syncs and unmounts. */
#include "disk.h"
#include "free_map.h"
#include "inode.h"

struct volume {
    struct inode *root;
};

static struct volume the_volume;

int fs_format(struct block_device *device, uint32_t volume_id)
{
    if (device->sector_count < VOLUME_SECTORS_MIN || device->sector_count > VOLUME_SECTORS_MAX)
        return -EINVAL;
    disk_use(device);
    struct disk_super super = {SUPER_MAGIC, device->sector_count};
    disk_write_bytes(SUPER_SECTOR, 0, &super, sizeof super);
    free_map_init(device->sector_count);
    int error = inode_create(ROOT_SECTOR, TYPE_DIRECTORY, ROOT_ENTRIES * sizeof(struct disk_entry));
    return error ? error : fs_sync(&the_volume);
}

int fs_mount(struct block_device *device, const struct fs_options *options, struct volume **mounted)
{
    /* There is no read-ahead or write-behind to turn on. */
    disk_use(device);
    struct disk_super super;
    disk_read_bytes(SUPER_SECTOR, 0, &super, sizeof super);
    if (super.magic != SUPER_MAGIC || super.sector_count != device->sector_count)
        return -EMEDIUMTYPE;
    free_map_init(super.sector_count);
    free_map_load();
    the_volume.root = inode_get(ROOT_SECTOR);
    if (the_volume.root)
        *mounted = &the_volume;
    return the_volume.root ? 0 : -ENOMEM;
}

int fs_sync(struct volume *volume)
{
    platform_lock_acquire(&big_lock);
    free_map_save();
    disk_make_durable();
    platform_lock_release(&big_lock);
    return 0;
}

int fs_unmount(struct volume *volume)
{
    inode_close(volume->root);
    return fs_sync(volume);
}

struct inode *fs_root(struct volume *volume)
{
    return volume->root;
}
