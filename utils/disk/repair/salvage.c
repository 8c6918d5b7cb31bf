/* salvage.c: finds a volume's size, version and id without its superblock. */
#include "filesys/format/seal.h"
#include "utils/disk/repair/repair.h"

/* A CRC can be run backwards, to the value that it started from: here the id and the sector. */
static bool read_id(struct block_device *block, sector_t sector, uint32_t magic, uint32_t *id)
{
    union sector_bytes data;
    if (block_read(block, sector, &data) || data.seal.magic != magic)
        return false;
    uint32_t crc = ~data.seal.checksum;
    for (size_t i = SECTOR_SIZE; i-- > offsetof(struct disk_seal, magic);) {
        for (unsigned bit = 0; bit < 8; bit++)
            crc = crc >> 31 ? (crc ^ CRC_POLYNOMIAL) << 1 | 1 : crc << 1;
        crc ^= data.bytes[i];
    }
    *id = ~crc ^ sector;
    return true;
}

/* Two of the superblock, the journal and the root must agree. */
static bool fits_version(struct block_device *block, struct geometry *geometry)
{
    union sector_bytes data;
    if (block_read(block, geometry->journal_start, &data) == 0 &&
        data.seal.magic == JOURNAL_MAGIC) {
        uint32_t length = data.journal.journal_sectors;
        if ((length == 0) != (geometry->version == 1))
            return false;
        if (length > JOURNAL_MIN_PAYLOAD && length <= geometry->sector_count / 2)
            geometry->data_start = geometry->journal_start + length;
    } else if (block_read(block, FREEMAP_START, &data) ||
               !has_right_seal(geometry, KIND_BITMAP, FREEMAP_START, &data)) {
        return false;
    }
    uint32_t by_journal = 0, by_root = 0;
    bool has_journal = read_id(block, geometry->journal_start, JOURNAL_MAGIC, &by_journal);
    bool has_root = read_id(block, geometry->data_start, INODE_MAGIC, &by_root);
    if (has_journal && has_root && by_journal == by_root)
        geometry->volume_id = by_root;
    return (has_journal && by_journal == geometry->volume_id) ||
           (has_root && by_root == geometry->volume_id);
}

static bool fits(struct block_device *block, const struct disk_super *super, uint32_t sector_count,
                 struct geometry *geometry)
{
    if (sector_count < VOLUME_MIN_SECTORS || sector_count > VOLUME_MAX_SECTORS ||
        sector_count > block->sector_count)
        return false;
    for (uint32_t version = FORMAT_VERSION; version > 0; version--) {
        *geometry = geometry_plan(sector_count, super->volume_id, version);
        if (fits_version(block, geometry))
            return true;
    }
    return false;
}

bool salvage_geometry(struct block_device *block, struct geometry *geometry)
{
    struct disk_super super;
    if (block->sector_count == 0 || block_read(block, SUPER_SECTOR, &super))
        return false;
    if (seal_is_intact(&super, SUPER_MAGIC, SUPER_SECTOR, super.volume_id) &&
        super.sector_count > block->sector_count &&
        super.journal_start == geometry_plan(super.sector_count, 0, 1).journal_start)
        return false; /* It is the disk that is wrong. */
    return fits(block, &super, block->sector_count, geometry) ||
           fits(block, &super, super.sector_count, geometry);
}
