/* records.h: the records in a directory's nodes: their keys, and how to step through those of a
   node that may be damaged. */
#pragma once

#include <stddef.h>

#include "filesys/format/geometry.h"

/* Returns the hash of a name, placed as in a key.  The tie bits are zero. */
uint32_t record_key(const struct geometry *, const char *name, size_t length);

/* Returns whether a leaf may hold this record.  Its name must not be empty, "." or "..", or hold a
   slash or a NUL. */
bool record_is_name(const struct geometry *, const struct disk_record *);

struct record_cursor {
    const uint8_t *next;
    const uint8_t *end;
    unsigned level; /* The node's. */
};

/* SECTOR holds a directory's inode or one of its nodes, as its magic number says. */
struct record_cursor records_of(const union sector_bytes *sector);

/* Returns null at the end of the node, or at a record that runs past it. */
const struct disk_record *records_next(struct record_cursor *);
