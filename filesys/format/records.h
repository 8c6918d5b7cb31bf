/* records.h: steps through the records of a directory node that may be damaged. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "filesys/format/validate.h"

struct record_cursor {
    const uint8_t *next;
    const uint8_t *end;
    unsigned level;
};

/* SECTOR holds a directory's inode or one of its nodes, as its magic number says. */
static inline struct record_cursor records_of(const void *sector)
{
    const struct disk_inode *inode = sector;
    const struct disk_node *node = sector;
    bool is_root = inode->seal.magic == INODE_MAGIC;
    struct disk_node_header header = is_root ? inode->root.header : node->header;
    const uint8_t *records = is_root ? inode->root.records : node->records;
    unsigned room = is_root ? ROOT_RECORD_BYTES : NODE_RECORD_BYTES;
    return (struct record_cursor){records, records + (header.used < room ? header.used : room),
                                  header.level};
}

/* Returns null at the end, or at a record that runs past it. */
static inline const struct disk_record *records_next(struct record_cursor *cursor)
{
    const struct disk_record *record = (const struct disk_record *)cursor->next;
    size_t left = (size_t)(cursor->end - cursor->next);
    if (left < sizeof *record || left < sizeof *record + record->name_length)
        return NULL;
    cursor->next += sizeof *record + record->name_length;
    return record;
}

/* May a leaf hold this record? */
static inline bool record_is_name(const struct layout *layout, const struct disk_record *record)
{
    size_t length = record->name_length;
    bool is_dots = length <= 2 && memcmp(record->name, "..", length) == 0; /* Or is empty. */
    return !is_dots && !memchr(record->name, '/', length) && !memchr(record->name, 0, length) &&
           record->type >= TYPE_FILE && record->type < TYPE_END &&
           layout_is_data(layout, record->sector);
}
