#include "filesys/format/records.h"

#include <string.h>

/* The last byte is not hashed with the others, but goes into the low bits.  So names that differ
   only there, such as log1 and log2, get neighbouring keys and share a leaf. */
uint32_t record_key(const struct geometry *geometry, const char *name, size_t length)
{
    enum { LAST_BYTE_BITS = 4 };
    uint32_t hash = geometry->volume_id;
    for (size_t i = 0; i + 1 < length; i++) {
        hash = (hash ^ (uint8_t)name[i]) * 0x9e3779b1;
        hash ^= hash >> 15;
    }
    hash *= 0x9e3779b1;
    uint32_t stem = hash >> (LAST_BYTE_BITS + KEY_TIE_BITS);
    uint32_t last = (uint8_t)name[length - 1] % (1 << LAST_BYTE_BITS);
    return (stem << LAST_BYTE_BITS | last) << KEY_TIE_BITS;
}

bool record_is_name(const struct geometry *geometry, const struct disk_record *record)
{
    size_t length = record->name_length;
    for (size_t i = 0; i < length; i++)
        if (record->name[i] == '/' || record->name[i] == '\0')
            return false;
    /* The three forbidden names are the first 0, 1 and 2 bytes of "..". */
    return (length > 2 || memcmp(record->name, "..", length) != 0) && record->type >= TYPE_FILE &&
           record->type < TYPE_END && is_in_data_area(geometry, record->sector);
}

struct record_cursor records_of(const union sector_bytes *sector)
{
    bool is_root = sector->seal.magic == INODE_MAGIC;
    struct disk_node_header header = is_root ? sector->inode.root.header : sector->node.header;
    const uint8_t *records = is_root ? sector->inode.root.records : sector->node.records;
    unsigned room = is_root ? ROOT_RECORD_BYTES : NODE_RECORD_BYTES;
    return (struct record_cursor){records, records + smaller(header.used, room), header.level};
}

const struct disk_record *records_next(struct record_cursor *cursor)
{
    const struct disk_record *record = (const struct disk_record *)cursor->next;
    size_t left = (size_t)(cursor->end - cursor->next);
    if (left < sizeof *record || left < sizeof *record + record->name_length)
        return NULL;
    cursor->next += sizeof *record + record->name_length;
    return record;
}
