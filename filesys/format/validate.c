#include "filesys/format/validate.h"

#include <stdio.h>
#include <string.h>

#include "filesys/base/arithmetic.h"
#include "filesys/base/error.h"
#include "filesys/format/seal.h"
#include "filesys/platform.h"

enum { SECTORS_PER_JOURNAL_SECTOR = 64, NANOSECONDS_PER_SECOND = 1000000000 };

struct layout layout_plan(uint32_t sector_count, uint32_t volume_id)
{
    sector_t journal_start = FREEMAP_START + divide_up(sector_count, SECTORS_PER_GROUP);
    uint32_t journal_sectors =
        clamp(sector_count / SECTORS_PER_JOURNAL_SECTOR, 1 + LOG_MIN_PAYLOAD, 1 + LOG_MAX_PAYLOAD);
    return (struct layout){volume_id, sector_count, journal_start, journal_start + journal_sectors};
}

/* A directory's names that differ only in their last byte get neighbouring keys.  Numbered files
   are mostly made and used in order, and so they share leaves. */
uint32_t layout_name_key(const struct layout *layout, const char *name, size_t length)
{
    enum { LAST_BYTE_BITS = 4 };
    uint32_t hash = layout->volume_id;
    for (size_t i = 0; i + 1 < length; i++) {
        hash = (hash ^ (uint8_t)name[i]) * 0x9e3779b1;
        hash ^= hash >> 15;
    }
    hash *= 0x9e3779b1;
    uint32_t stem = hash >> (LAST_BYTE_BITS + KEY_TIE_BITS);
    uint32_t last = (uint8_t)name[length - 1] % (1 << LAST_BYTE_BITS);
    return (stem << LAST_BYTE_BITS | last) << KEY_TIE_BITS;
}

static bool is_optional_pointer(const struct layout *layout, sector_t sector)
{
    return sector == NO_SECTOR || (sector > layout->data_start && sector < layout->sector_count);
}

const char *layout_pointers_fault(const struct layout *layout, const sector_t *pointers,
                                  unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        if (!is_optional_pointer(layout, pointers[i]))
            return "a pointer leads outside the data area";
    return NULL;
}

static const char *super_fault(const struct layout *layout, const struct disk_super *super)
{
    if (super->version != FORMAT_VERSION || (super->features & ~KNOWN_FEATURES) ||
        super->volume_id != layout->volume_id)
        return "the volume's version, features or identifier are wrong";
    if (super->sector_count < VOLUME_MIN_SECTORS || super->sector_count > VOLUME_MAX_SECTORS)
        return "the volume's size is out of range";
    struct layout plan = layout_plan(layout->sector_count, layout->volume_id);
    if (super->sector_count != plan.sector_count || super->journal_start != plan.journal_start ||
        super->data_start != plan.data_start)
        return "the volume's regions do not fit its size";
    if (super->free_sectors >= super->sector_count - super->data_start)
        return "the free count is too large";
    return layout_pointers_fault(layout, &super->first_orphan, 1);
}

static bool is_legal_name(const char *name, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (name[i] == '/' || name[i] == '\0')
            return false;
    return length > 2 || memcmp(name, "..", length) != 0;
}

static const char *record_fault(const struct layout *layout, const struct disk_record *record,
                                bool in_leaf)
{
    if (record->sector == NO_SECTOR || !is_optional_pointer(layout, record->sector))
        return "a directory record leads outside the data area";
    if (!in_leaf)
        return record->name_length || record->type ? "a branch record has a name or a type" : NULL;
    if (record->type < TYPE_FILE || record->type >= TYPE_END)
        return "a directory record has an unknown type";
    return is_legal_name(record->name, record->name_length) ? NULL : "a name is not legal";
}

static const char *node_fault(const struct layout *layout, const struct disk_node_header *header,
                              const uint8_t *records, size_t capacity)
{
    bool is_leaf = header->level == 0;
    if (header->level > DIR_LEVEL_MAX || header->used > capacity || (!is_leaf && !header->used))
        return "a directory node's level or length is out of range";
    uint32_t previous_key = 0;
    for (size_t offset = 0; offset < header->used;) {
        const struct disk_record *record = (const void *)(records + offset);
        size_t left = header->used - offset;
        if (left < sizeof *record || left < sizeof *record + record->name_length)
            return "a directory record is cut short";
        if (offset == 0 ? !is_leaf && record->key != 0 : record->key <= previous_key)
            return "a directory node's keys are out of order";
        const char *fault = record_fault(layout, record, is_leaf);
        if (fault)
            return fault;
        previous_key = record->key;
        offset += sizeof *record + record->name_length;
    }
    return NULL;
}

static const char *directory_fault(const struct layout *layout, const struct disk_inode *inode,
                                   sector_t sector)
{
    bool is_root = sector == layout->data_start;
    if (!layout_is_data(layout, inode->parent) || (inode->parent == sector) != is_root)
        return "a directory's parent is out of range";
    return node_fault(layout, &inode->root.header, inode->root.records, ROOT_RECORD_BYTES);
}

static const char *inode_fault(const struct layout *layout, const struct disk_inode *inode,
                               sector_t sector)
{
    if (inode->type < TYPE_FILE || inode->type >= TYPE_END)
        return "an inode has an unknown type";
    if (inode->mode > MODE_BITS || inode->flags > INODE_ORPHAN)
        return "an inode has unknown mode bits or flags";
    if (inode->links == 0 && !(inode->flags & INODE_ORPHAN))
        return "an inode has no links but is not an orphan";
    if (inode->sectors >= layout->sector_count)
        return "an inode's sector count is too large";
    if (inode->accessed.nanoseconds >= NANOSECONDS_PER_SECOND ||
        inode->modified.nanoseconds >= NANOSECONDS_PER_SECOND ||
        inode->changed.nanoseconds >= NANOSECONDS_PER_SECOND)
        return "an inode's time is out of range";
    if (!is_optional_pointer(layout, inode->previous_orphan) ||
        !is_optional_pointer(layout, inode->next_orphan))
        return "the orphan list leads outside the data area";
    if (inode->type == TYPE_DIRECTORY)
        return directory_fault(layout, inode, sector);

    uint32_t size_max = inode->type == TYPE_FILE      ? FILE_SIZE_MAX
                        : inode->type == TYPE_SYMLINK ? PATH_LENGTH_MAX
                                                      : 0;
    if (inode->size > size_max)
        return "an inode's size is too large";
    return layout_pointers_fault(layout, inode->pointers, INODE_POINTERS);
}

const char *layout_fault(const struct layout *layout, const void *data, uint32_t magic,
                         sector_t sector)
{
    const struct disk_node *node = data;
    if (node->seal.magic != magic)
        return "the magic number is wrong";
    if (!seal_is_intact(data, magic, sector, layout->volume_id))
        return "the checksum is wrong";
    if (magic == SUPER_MAGIC)
        return super_fault(layout, data);
    if (magic == INODE_MAGIC)
        return inode_fault(layout, data, sector);
    return node_fault(layout, &node->header, node->records, NODE_RECORD_BYTES);
}

int layout_read(struct block_device *block, struct layout *layout)
{
    struct disk_super super;
    char message[120];
    if (block->sector_count == 0)
        return -EMEDIUMTYPE;
    int err = block_read(block, SUPER_SECTOR, &super);
    if (err)
        return err;
    if (super.seal.magic != SUPER_MAGIC)
        return -EMEDIUMTYPE;
    if (super.version > FORMAT_VERSION || (super.features & ~KNOWN_FEATURES)) {
        snprintf(message, sizeof message,
                 "the volume has a newer format (version %u, features 0x%x) than version %d",
                 (unsigned)super.version, (unsigned)super.features, FORMAT_VERSION);
        platform_log(message);
        return -EPROTONOSUPPORT;
    }

    struct layout found = {super.volume_id, super.sector_count, super.journal_start,
                           super.data_start};
    const char *fault = layout_fault(&found, &super, SUPER_MAGIC, SUPER_SECTOR);
    if (!fault && super.sector_count > block->sector_count)
        fault = "the volume is larger than its disk";
    if (fault) {
        snprintf(message, sizeof message, "the superblock is damaged: %s", fault);
        platform_log(message);
        return -ECORRUPT;
    }
    *layout = found;
    return 0;
}
