/* log.h: the journal's one record, as it lies on the disk.
   This file knows how to write and recognise a record; journal.c knows when. */
#pragma once

#include "filesys/format/validate.h"

/* Fills in HEADER, whose sequence, count and homes are set, to vouch for PAYLOAD. */
void log_seal(const struct layout *, struct disk_log *header, void *const *payload);

/* Reads the header.  Returns 1 if it begins a whole record, which should be replayed; 0 if there
   is none, or a torn one; -EIO; or -ECORRUPT if the header is damaged. */
MUST_CHECK int log_read(struct block_device *, const struct layout *, struct disk_log *header);

/* A read-only device that shows a disk as it will be after replay, without changing it. */
struct log_view {
    struct block_device block;
    struct block_device *disk;
    sector_t payload_start;
    struct disk_log header; /* COUNT is 0 if there is nothing to replay. */
};

/* Returns 0, -EIO or -ECORRUPT.  Nothing needs closing. */
MUST_CHECK int log_view_open(struct log_view *, struct block_device *, const struct layout *);
