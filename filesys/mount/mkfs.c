/* mkfs.c: writes an empty volume. */
#include "filesys/format/seal.h"
#include "filesys/inode/inode.h"
#include "filesys/space/bitmap.h"

enum { ZERO_RUN_MAX = 64 };

static int write_zeros(struct block_device *block, sector_t first, sector_t end)
{
    struct disk_bitmap zeros = {0};
    void *buffers[ZERO_RUN_MAX];
    for (unsigned i = 0; i < ZERO_RUN_MAX; i++)
        buffers[i] = &zeros;
    int err = 0;
    for (; first < end && !err; first += ZERO_RUN_MAX)
        err = block->ops->write(block, first, smaller(end - first, ZERO_RUN_MAX), buffers);
    return err;
}

static int write_freemap(struct block_device *block, const struct geometry *geometry)
{
    int err = write_zeros(block, FREEMAP_START, geometry->journal_start);
    uint32_t last = geometry->journal_start - FREEMAP_START - 1;
    for (uint32_t group = 0; group <= last && !err; group++) {
        if (group <= geometry->data_start / SECTORS_PER_GROUP || group == last) {
            /* Every sector up to the root's inode is in use, and so is every one past the end. */
            struct disk_bitmap bitmap = {0};
            bitmap_set(&bitmap, group, (struct extent){0, geometry->data_start + 1}, true);
            bitmap_set(&bitmap, group, (struct extent){geometry->sector_count, SECTORS_PER_GROUP},
                       true);
            err = block_write(block, FREEMAP_START + group, &bitmap);
        }
    }
    return err;
}

static int write_sealed(struct block_device *block, const struct geometry *geometry,
                        sector_t sector, void *data)
{
    seal_stamp(data, sector, geometry->volume_id);
    return block_write(block, sector, data);
}

static int write_root(struct block_device *block, const struct geometry *geometry)
{
    union sector_bytes root = {.bytes = {0}};
    root.seal.magic = INODE_MAGIC;
    root.inode.type = TYPE_DIRECTORY;
    root.inode.mode = DIRECTORY_MODE;
    root.inode.links = 2;
    root.inode.parent = geometry->data_start;
    root.inode.accessed = root.inode.modified = root.inode.changed = inode_now();
    return write_sealed(block, geometry, geometry->data_start, &root);
}

static int write_super(struct block_device *block, const struct geometry *geometry)
{
    struct disk_super super = {
        .seal.magic = SUPER_MAGIC,
        .version = FORMAT_VERSION,
        .volume_id = geometry->volume_id,
        .sector_count = geometry->sector_count,
        .journal_start = geometry->journal_start,
        .data_start = geometry->data_start,
        .free_sectors = geometry->sector_count - geometry->data_start - 1,
    };
    return write_sealed(block, geometry, SUPER_SECTOR, &super);
}

/* The old superblock goes first and the new one comes last, so a power cut leaves the old volume,
   no volume or the new one. */
int fs_format(struct block_device *block, uint32_t volume_id)
{
    if (block->sector_count < VOLUME_MIN_SECTORS || block->sector_count > VOLUME_MAX_SECTORS)
        return -EINVAL;
    struct geometry geometry = geometry_plan(block->sector_count, volume_id);
    struct disk_journal empty_journal = {.seal.magic = JOURNAL_MAGIC};
    int err = write_zeros(block, SUPER_SECTOR, SUPER_SECTOR + 1);
    if (!err)
        err = block->ops->flush(block);
    if (!err)
        err = write_freemap(block, &geometry);
    if (!err)
        err = write_sealed(block, &geometry, geometry.journal_start, &empty_journal);
    if (!err)
        err = write_root(block, &geometry);
    if (!err)
        err = block->ops->flush(block);
    if (!err)
        err = write_super(block, &geometry);
    if (!err)
        err = block->ops->flush(block);
    return err;
}
