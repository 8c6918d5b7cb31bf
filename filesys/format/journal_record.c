#include "filesys/format/journal_record.h"

#include <string.h>

#include "filesys/base/error.h"
#include "filesys/base/retry.h"
#include "filesys/format/seal.h"
#include "filesys/platform.h"

/* Returns how many sectors it takes to list those of COUNT homes that the header cannot. */
static uint32_t count_lists(uint32_t count)
{
    return divide_up(count - smaller(count, JOURNAL_MAX_PAYLOAD), POINTERS_PER_INDEX);
}

/* In memory the homes are one array, and each list is one sector's worth of it. */
static sector_t *list_in(const struct journal_header *header, uint32_t list)
{
    return header->homes + JOURNAL_MAX_PAYLOAD + list * POINTERS_PER_INDEX;
}

sector_t *journal_homes_alloc(uint32_t count)
{
    return platform_alloc(JOURNAL_MAX_PAYLOAD * sizeof(sector_t) +
                          count_lists(count) * SECTOR_SIZE);
}

uint32_t journal_record_seal(const struct geometry *geometry, const struct journal_header *header,
                             void *sectors[])
{
    struct disk_journal *disk = sectors[0];
    *disk = (struct disk_journal){
        {0, JOURNAL_MAGIC}, header->sequence, header->count, .payload_checksum = header->sequence};
    if (geometry->version > 1)
        disk->journal_sectors = geometry->data_start - geometry->journal_start;
    for (uint32_t i = 0; i < smaller(header->count, JOURNAL_MAX_PAYLOAD); i++)
        disk->homes[i] = header->homes[i];
    uint32_t length = 1 + header->count;
    for (uint32_t list = 0; list < count_lists(header->count); list++)
        sectors[length++] = list_in(header, list);
    for (uint32_t i = 1; i < length; i++)
        disk->payload_checksum = seal_crc(disk->payload_checksum, sectors[i], SECTOR_SIZE);
    seal_stamp(disk, geometry->journal_start, geometry->volume_id);
    return length;
}

int journal_record_read(struct block_device *block, const struct geometry *geometry,
                        struct journal_header *header)
{
    struct disk_journal disk;
    *header = (struct journal_header){0};
    if (read_with_retries(block, geometry->journal_start, &disk))
        return -EIO;
    if (!seal_is_intact(&disk, JOURNAL_MAGIC, geometry->journal_start, geometry->volume_id) ||
        disk.count > journal_payload_max(geometry))
        return -ECORRUPT;
    *header = (struct journal_header){disk.sequence, disk.count, journal_homes_alloc(disk.count)};
    if (!header->homes)
        return -ENOMEM;
    memcpy(header->homes, disk.homes, sizeof disk.homes);

    uint32_t checksum = disk.sequence;
    for (uint32_t i = 0; i < disk.count + count_lists(disk.count); i++) {
        union sector_bytes payload;
        void *buffer = i < disk.count ? (void *)&payload : list_in(header, i - disk.count);
        if (read_with_retries(block, geometry->journal_start + 1 + i, buffer))
            return -EIO;
        checksum = seal_crc(checksum, buffer, SECTOR_SIZE);
    }
    if (disk.count == 0 || checksum != disk.payload_checksum)
        return 0;
    for (const sector_t *home = header->homes; home < header->homes + disk.count; home++)
        if ((*home >= geometry->journal_start && !is_in_data_area(geometry, *home)) ||
            (home > header->homes && *home <= home[-1]))
            return -ECORRUPT;
    return 1;
}

/* Reads each sector from the record if it is there, and else from its home. */
static int view_read(struct block_device *block, sector_t first, unsigned count,
                     void *const buffers[])
{
    struct journal_view *view = (struct journal_view *)block;
    const sector_t *homes = view->header.homes;
    uint32_t next = 0; /* A binary search moves this to the least home from FIRST on. */
    for (uint32_t step = JOURNAL_MAX_SECTORS; step > 0; step /= 2)
        if (next + step <= view->header.count && homes[next + step - 1] < first)
            next += step;
    if (next == view->header.count || homes[next] >= first + count)
        return view->disk->ops->read(view->disk, first, count, buffers);
    int err = 0;
    for (unsigned i = 0; i < count && !err; i++) {
        bool is_in_record = next < view->header.count && homes[next] == first + i;
        err = block_read(view->disk, is_in_record ? view->payload_start + next++ : first + i,
                         buffers[i]);
    }
    return err;
}

static int view_write(struct block_device *block, sector_t first, unsigned count,
                      void *const buffers[])
{
    return -EIO;
}

static int view_flush(struct block_device *block)
{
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
