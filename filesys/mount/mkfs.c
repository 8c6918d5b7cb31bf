/* mkfs.c: writes a new, empty volume. */
#include "filesys/inode/inode.h"
#include "filesys/space/bitmap.h"

enum { BITMAPS_PER_WRITE = 32 };

/* Writes the free map of a volume that has only its root, and adds its free sectors to *FREE. */
static int write_freemap(struct block_device *block, const struct geometry *geometry,
                         uint32_t *free)
{
    union sector_bytes *batch = platform_alloc(BITMAPS_PER_WRITE * SECTOR_SIZE);
    void *buffers[BITMAPS_PER_WRITE];
    int err = batch ? 0 : -ENOMEM;
    for (sector_t sector = FREEMAP_START; sector < geometry->journal_start && !err; sector++) {
        uint32_t group = sector - FREEMAP_START, place = group % BITMAPS_PER_WRITE;
        struct disk_bitmap *bitmap = buffers[place] = &batch[place];
        for (uint32_t i = 0; i < WORDS_PER_GROUP; i++)
            bitmap->words[i] = unusable_word(geometry, group_extent(group).first + 32 * i);
        bitmap_set(bitmap, group, (struct extent){geometry->data_start, 1}, true);
        *free += bitmap_count_free(bitmap);
        seal_sector(geometry, KIND_BITMAP, sector, &batch[place]);
        if (place + 1 == BITMAPS_PER_WRITE || sector + 1 == geometry->journal_start)
            err = block->ops->write(block, sector - place, place + 1, buffers);
    }
    platform_free(batch);
    return err;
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
    seal_stamp(&root, geometry->data_start, geometry->volume_id);
    return block_write(block, geometry->data_start, &root);
}

/* The old superblock goes first and the new one comes last, so a power cut leaves the old volume,
   no volume or the new one. */
int fs_format_version(struct block_device *block, uint32_t volume_id, uint32_t version)
{
    if (block->sector_count < VOLUME_MIN_SECTORS || block->sector_count > VOLUME_MAX_SECTORS)
        return -EINVAL;
    struct geometry geometry = geometry_plan(block->sector_count, volume_id, version);
    struct disk_super super = superblock_of(&geometry);
    struct disk_journal empty_journal;
    journal_record_seal(&geometry, &(struct journal_header){0}, (void *[]){&empty_journal});
    int err = block_write(block, SUPER_SECTOR, &(struct disk_super){0});
    if (!err)
        err = block->ops->flush(block);
    if (!err)
        err = write_freemap(block, &geometry, &super.free_sectors);
    if (!err)
        err = block_write(block, geometry.journal_start, &empty_journal);
    if (!err)
        err = write_root(block, &geometry);
    if (!err)
        err = block->ops->flush(block);
    seal_stamp(&super, SUPER_SECTOR, volume_id);
    if (!err)
        err = block_write(block, SUPER_SECTOR, &super);
    if (!err)
        err = block->ops->flush(block);
    return err;
}

int fs_format(struct block_device *block, uint32_t volume_id)
{
    return fs_format_version(block, volume_id, FORMAT_VERSION);
}
