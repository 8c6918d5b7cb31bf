#include "filesys/format/journal_record.h"

#include "filesys/base/error.h"
#include "filesys/format/seal.h"

void journal_record_seal(const struct geometry *geometry, struct disk_journal *header,
                         void *const *payload)
{
    header->seal.magic = JOURNAL_MAGIC;
    header->payload_checksum = header->sequence;
    for (unsigned i = 0; i < header->count; i++)
        header->payload_checksum = seal_crc(header->payload_checksum, payload[i], SECTOR_SIZE);
    seal_stamp(header, geometry->journal_start, geometry->volume_id);
}

static bool header_is_sound(const struct geometry *geometry, const struct disk_journal *header)
{
    if (!seal_is_intact(header, JOURNAL_MAGIC, geometry->journal_start, geometry->volume_id) ||
        header->count > journal_payload_max(geometry))
        return false;
    for (unsigned i = 0; i < header->count; i++) {
        sector_t home = header->homes[i];
        if (home >= geometry->journal_start && !is_in_data_area(geometry, home))
            return false;
        if (i > 0 && home <= header->homes[i - 1])
            return false;
    }
    return true;
}

int journal_record_read(struct block_device *block, const struct geometry *geometry,
                        struct disk_journal *header)
{
    int err = block_read(block, geometry->journal_start, header);
    if (err)
        return err;
    if (!header_is_sound(geometry, header))
        return -ECORRUPT;

    uint32_t checksum = header->sequence;
    for (unsigned i = 0; i < header->count; i++) {
        uint32_t sector[SECTOR_SIZE / sizeof(uint32_t)];
        err = block_read(block, geometry->journal_start + 1 + i, sector);
        if (err)
            return err;
        checksum = seal_crc(checksum, sector, SECTOR_SIZE);
    }
    return header->count > 0 && checksum == header->payload_checksum;
}

static int view_read(struct block_device *block, sector_t first, unsigned count,
                     void *const buffers[])
{
    struct journal_view *view = (struct journal_view *)block;
    int err = view->disk->ops->read(view->disk, first, count, buffers);
    for (unsigned i = 0; i < view->header.count && !err; i++) {
        sector_t home = view->header.homes[i];
        if (home >= first && home < first + count)
            err = block_read(view->disk, view->payload_start + i, buffers[home - first]);
    }
    return err;
}

static int view_write(struct block_device *block, sector_t first, unsigned count,
                      void *const buffers[])
{
    (void)block, (void)first, (void)count, (void)buffers;
    return -EIO;
}

static int view_flush(struct block_device *block)
{
    (void)block;
    return 0;
}

int journal_view_open(struct journal_view *view, struct block_device *disk,
                      const struct geometry *geometry)
{
    static const struct block_ops ops = {view_read, view_write, view_flush};
    view->block = (struct block_device){&ops, disk->sector_count};
    view->disk = disk;
    view->payload_start = geometry->journal_start + 1;
    int whole = journal_record_read(disk, geometry, &view->header);
    if (whole <= 0)
        view->header.count = 0;
    return whole < 0 ? whole : 0;
}
