/* journal_record.h: the journal's one record, as it lies on the disk.  It is a header that lists
   some sectors' homes, followed by their new contents, which are its payload.
   This file knows how to make and to recognise a record.  journal/journal.c knows when. */
#pragma once

#include "filesys/format/geometry.h"

/* Fills in the checksums of HEADER, whose sequence, count and homes are set. */
void journal_record_seal(const struct geometry *, struct disk_journal *header,
                         void *const *payload);

/* Reads the header, and checks the payload against it.  Returns 1 if the record is whole and should
   be replayed; 0 if there is none, or a power cut tore it; -EIO; or -ECORRUPT if the header is
   damaged. */
MUST_CHECK int journal_record_read(struct block_device *, const struct geometry *,
                                   struct disk_journal *header);

/* A read-only device that shows a disk as it will be after replay, without changing it. */
struct journal_view {
    struct block_device block;
    struct block_device *disk;
    sector_t payload_start;
    struct disk_journal header; /* Its COUNT is 0 if there is nothing to replay. */
};

/* Returns 0, -EIO or -ECORRUPT.  After an error it shows the disk as it is.  Nothing needs closing.
 */
MUST_CHECK int journal_view_open(struct journal_view *, struct block_device *,
                                 const struct geometry *);
