/* salvage.c: finds a volume's size and id without its superblock. */
#include "filesys/format/seal.h"
#include "utils/repair/repair.h"

static const uint32_t crc_polynomial = 0xedb88320;

/* A CRC can be run backwards, to the value that it started from: here the id and the sector. */
static bool read_id(struct block_device *block, sector_t sector, uint32_t magic, uint32_t *id)
{
    union sector_bytes data;
    if (block_read(block, sector, &data) || data.seal.magic != magic)
        return false;
    uint32_t crc = ~data.seal.checksum;
    for (size_t i = SECTOR_SIZE; i-- > offsetof(struct disk_seal, magic);) {
        for (unsigned bit = 0; bit < 8; bit++)
            crc = crc >> 31 ? (crc ^ crc_polynomial) << 1 | 1 : crc << 1;
        crc ^= data.bytes[i];
    }
    *id = ~crc ^ sector;
    return true;
}

/* Two of the superblock, the journal and the root must agree. */
static bool fits(struct block_device *block, const struct disk_super *super, uint32_t sector_count,
                 struct layout *layout)
{
    if (sector_count < VOLUME_MIN_SECTORS || sector_count > VOLUME_MAX_SECTORS ||
        sector_count > block->sector_count)
        return false;
    *layout = layout_plan(sector_count, super->volume_id);
    uint32_t by_journal = 0, by_root = 0;
    bool has_journal = read_id(block, layout->journal_start, LOG_MAGIC, &by_journal);
    bool has_root = read_id(block, layout->data_start, INODE_MAGIC, &by_root);
    if (has_journal && has_root && by_journal == by_root)
        layout->volume_id = by_root;
    return (has_journal && by_journal == layout->volume_id) ||
           (has_root && by_root == layout->volume_id);
}

bool salvage_layout(struct block_device *block, struct layout *layout)
{
    struct disk_super super;
    if (block->sector_count == 0 || block_read(block, SUPER_SECTOR, &super))
        return false;
    if (seal_is_intact(&super, SUPER_MAGIC, SUPER_SECTOR, super.volume_id) &&
        super.sector_count > block->sector_count &&
        super.data_start == layout_plan(super.sector_count, 0).data_start)
        return false; /* It is the disk that is wrong. */
    return fits(block, &super, block->sector_count, layout) ||
           fits(block, &super, super.sector_count, layout);
}
