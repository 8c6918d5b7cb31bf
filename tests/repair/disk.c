/* disk.c: a disk in memory, which has bad sectors and can lose its power. */
#include "tests/repair/trial.h"

void copy_image(struct image *to, const struct image *from)
{
    to->count = from->count;
    memcpy(to->sectors, from->sectors, (size_t)from->count * SECTOR_SIZE);
}

static int check_command(const struct test_disk *disk, sector_t sector, unsigned failure)
{
    if (sector >= disk->image.count)
        fail("sector %u is past the end of the disk", sector);
    if (disk->changes >= disk->cut_after)
        return -ENODEV;
    return disk->failures[sector] & failure ? -EIO : 0;
}

static int read_run(struct block_device *block, sector_t first, unsigned count,
                    void *const buffers[])
{
    struct test_disk *disk = (struct test_disk *)block;
    for (unsigned i = 0; i < count; i++) {
        int err = check_command(disk, first + i, FAILS_READS);
        if (err)
            return err;
        memcpy(buffers[i], &disk->image.sectors[first + i], SECTOR_SIZE);
    }
    return 0;
}

static int write_run(struct block_device *block, sector_t first, unsigned count,
                     void *const buffers[])
{
    struct test_disk *disk = (struct test_disk *)block;
    for (sector_t sector = first; sector < first + count; sector++) {
        int err = check_command(disk, sector, FAILS_WRITES);
        if (err)
            return err;
        disk->writes++;
        if (memcmp(disk->image.sectors[sector].bytes, buffers[sector - first], SECTOR_SIZE) == 0)
            continue;
        if (disk->failures[sector] & FAILS_CHANGES)
            return -EIO;
        disk->changes++;
        disk->before.sectors[sector] = disk->image.sectors[sector];
        disk->is_unflushed[sector] = true;
        memcpy(&disk->image.sectors[sector], buffers[sector - first], SECTOR_SIZE);
    }
    return 0;
}

static int flush(struct block_device *block)
{
    struct test_disk *disk = (struct test_disk *)block;
    if (disk->changes >= disk->cut_after)
        return -ENODEV;
    if (disk->pending && disk->is_unflushed[disk->image.sectors[SUPER_SECTOR].super.journal_start])
        copy_image(disk->pending, &disk->image);
    memset(disk->is_unflushed, 0, disk->image.count);
    return 0;
}

void disk_load(struct test_disk *disk, const struct image *image)
{
    static const struct block_ops ops = {read_run, write_run, flush};
    disk->block = (struct block_device){&ops, image->count};
    copy_image(&disk->image, image);
    memset(disk->is_unflushed, 0, sizeof disk->is_unflushed);
    disk->writes = disk->changes = 0;
    disk->cut_after = UINT32_MAX;
}

void disk_restart(struct test_disk *disk)
{
    for (sector_t sector = 0; sector < disk->image.count; sector++)
        if (disk->is_unflushed[sector] && random_below(2))
            disk->image.sectors[sector] = disk->before.sectors[sector];
    memset(disk->is_unflushed, 0, sizeof disk->is_unflushed);
    disk->cut_after = UINT32_MAX;
}
