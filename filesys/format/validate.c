#include "filesys/format/validate.h"

#include <stdio.h>
#include <string.h>

#include "filesys/base/error.h"
#include "filesys/base/retry.h"
#include "filesys/format/records.h"
#include "filesys/format/seal.h"
#include "filesys/platform.h"

/* Nothing points to the root's inode, which is the first sector of the data area. */
static bool is_optional_pointer(const struct geometry *geometry, sector_t sector)
{
    return sector == NO_SECTOR ||
           (sector > geometry->data_start && sector < geometry->sector_count);
}

const char *validate_pointers(const struct geometry *geometry, const sector_t *pointers,
                              unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        if (!is_optional_pointer(geometry, pointers[i]))
            return "a pointer leads outside the data area";
    return NULL;
}

static const char *super_fault(const struct geometry *geometry, const struct disk_super *super)
{
    if (super->version == 0 || super->version != geometry->version ||
        (super->features & ~KNOWN_FEATURES) || super->volume_id != geometry->volume_id)
        return "the volume's version, features or identifier are wrong";
    if (super->sector_count < VOLUME_MIN_SECTORS || super->sector_count > VOLUME_MAX_SECTORS)
        return "the volume's size is out of range";
    struct geometry plan = geometry_plan(geometry->sector_count, 0, geometry->version);
    uint32_t journal_sectors = super->data_start - super->journal_start;
    uint32_t longest = smaller(plan.sector_count / 2, JOURNAL_MAX_SECTORS);
    bool journal_fits = plan.version == 1
                            ? super->data_start == plan.data_start
                            : journal_sectors > JOURNAL_MIN_PAYLOAD && journal_sectors <= longest;
    if (super->sector_count != plan.sector_count || super->journal_start != plan.journal_start ||
        super->data_start != geometry->data_start || !journal_fits)
        return "the volume's regions do not fit its size";
    if (super->free_sectors >= super->sector_count - super->data_start)
        return "the free count is too large";
    for (const struct disk_run *run = super->retired; run < super->retired + RETIRED_RUNS_MAX;
         run++)
        if (run->count > 0 && (run->first <= super->data_start ||
                               (uint64_t)run->first + run->count > super->sector_count))
            return "a retired sector is outside the data area";
    return validate_pointers(geometry, &super->first_orphan, 1);
}

/* DATA is a directory's inode or one of its nodes, and HEADER is the one in it. */
static const char *node_fault(const struct geometry *geometry, const void *data,
                              struct disk_node_header header, size_t capacity)
{
    bool is_leaf = header.level == 0;
    if (header.level > DIR_LEVEL_MAX || header.used > capacity || (!is_leaf && !header.used))
        return "a directory node's level or length is out of range";
    struct record_cursor cursor = records_of(data);
    const struct disk_record *record, *previous = NULL;
    for (; (record = records_next(&cursor)); previous = record) {
        bool is_in_order = previous ? record->key > previous->key : is_leaf || record->key == 0;
        if (!is_in_order)
            return "a directory node's keys are out of order";
        if (record->sector == NO_SECTOR || !is_optional_pointer(geometry, record->sector))
            return "a directory record leads outside the data area";
        if (is_leaf ? !record_is_name(geometry, record) : record->name_length || record->type)
            return "a directory record's name or type is not legal";
    }
    return cursor.next == cursor.end ? NULL : "a directory record is cut short";
}

static const char *directory_fault(const struct geometry *geometry, const struct disk_inode *inode,
                                   sector_t sector)
{
    bool is_root = sector == geometry->data_start;
    if (!is_in_data_area(geometry, inode->parent) || (inode->parent == sector) != is_root)
        return "a directory's parent is out of range";
    return node_fault(geometry, inode, inode->root.header, ROOT_RECORD_BYTES);
}

static const char *inode_fault(const struct geometry *geometry, const struct disk_inode *inode,
                               sector_t sector)
{
    if (inode->type < TYPE_FILE || inode->type >= TYPE_END)
        return "an inode has an unknown type";
    if (inode->mode > MODE_BITS || inode->flags > INODE_ORPHAN)
        return "an inode has unknown mode bits or flags";
    if (inode->links == 0 && !(inode->flags & INODE_ORPHAN))
        return "an inode has no links but is not an orphan";
    if (inode->sectors >= geometry->sector_count)
        return "an inode's sector count is too large";
    if (inode->accessed.nanoseconds >= NANOSECONDS_PER_SECOND ||
        inode->modified.nanoseconds >= NANOSECONDS_PER_SECOND ||
        inode->changed.nanoseconds >= NANOSECONDS_PER_SECOND)
        return "an inode's time is out of range";
    if (!is_optional_pointer(geometry, inode->previous_orphan) ||
        !is_optional_pointer(geometry, inode->next_orphan))
        return "the orphan list leads outside the data area";
    if (inode->type == TYPE_DIRECTORY)
        return directory_fault(geometry, inode, sector);

    static const uint32_t size_max[TYPE_END] = {
        [TYPE_FILE] = FILE_SIZE_MAX, [TYPE_SYMLINK] = PATH_LENGTH_MAX};
    if (inode->size > size_max[inode->type])
        return "an inode's size is too large";
    return validate_pointers(geometry, inode->pointers, INODE_POINTERS);
}

const char *validate_sector(const struct geometry *geometry, const void *data, uint32_t magic,
                            sector_t sector)
{
    const struct disk_node *node = data;
    if (node->seal.magic != magic)
        return "the magic number is wrong";
    if (!seal_is_intact(data, magic, sector, geometry->volume_id))
        return "the checksum is wrong";
    if (magic == SUPER_MAGIC)
        return super_fault(geometry, data);
    if (magic == INODE_MAGIC)
        return inode_fault(geometry, data, sector);
    return node_fault(geometry, node, node->header, NODE_RECORD_BYTES);
}

bool has_right_seal(const struct geometry *geometry, enum sector_kind kind, sector_t sector,
                    const union sector_bytes *data)
{
    union sector_bytes sealed = *data;
    seal_sector(geometry, kind, sector, &sealed);
    return memcmp(sealed.bytes, data->bytes, SECTOR_SIZE) == 0;
}

const char *validate_and_unseal(const struct geometry *geometry, enum sector_kind kind,
                                sector_t sector, union sector_bytes *data)
{
    if (sector_kind_magic(kind))
        return validate_sector(geometry, data, sector_kind_magic(kind), sector);
    if (kind != KIND_DATA && !has_right_seal(geometry, kind, sector, data))
        return "the checksum is wrong";
    unseal_sector(geometry, kind, data);
    return kind == KIND_INDEX
               ? validate_pointers(geometry, data->index.pointers, POINTERS_PER_INDEX)
               : NULL;
}

int superblock_read(struct block_device *block, struct geometry *geometry)
{
    struct disk_super super;
    char message[160];
    if (block->sector_count == 0)
        return -EMEDIUMTYPE;
    int err = read_with_retries(block, SUPER_SECTOR, &super);
    if (err)
        return err;
    if (super.seal.magic != SUPER_MAGIC)
        return -EMEDIUMTYPE;
    if (super.version > FORMAT_VERSION || (super.features & ~KNOWN_FEATURES)) {
        bool is_intact = seal_is_intact(&super, SUPER_MAGIC, SUPER_SECTOR, super.volume_id);
        snprintf(message, sizeof message,
                 "the volume has a newer format (version %u, features 0x%x) than version %d%s",
                 super.version, super.features, FORMAT_VERSION,
                 is_intact ? "" : ", or is damaged; try `adzukifs fsck --repair`");
        platform_log(message);
        return -EPROTONOSUPPORT;
    }

    struct geometry found = {super.volume_id, super.sector_count, super.journal_start,
                             super.data_start, super.version};
    const char *fault = validate_sector(&found, &super, SUPER_MAGIC, SUPER_SECTOR);
    if (!fault && super.sector_count > block->sector_count)
        fault = "the volume is larger than its disk";
    if (fault) {
        snprintf(message, sizeof message, "the superblock is damaged: %s", fault);
        platform_log(message);
        return -ECORRUPT;
    }
    *geometry = found;
    return 0;
}
