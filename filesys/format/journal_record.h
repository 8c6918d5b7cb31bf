/* journal_record.h: the journal's one record, as it lies on the disk.  It is a header that lists
   some sectors' homes, followed by their new contents, which are its payload.
   This file knows how to make and to recognise a record.  journal/journal.c knows when. */
#pragma once

#include "filesys/format/geometry.h"

/* What a record's header says, along with the lists of homes that go with it. */
struct journal_header {
    uint32_t sequence;
    uint32_t count;
    sector_t *homes; /* From journal_homes_alloc(). */
};

/* Returns room for COUNT homes, for platform_free(); or null. */
sector_t *journal_homes_alloc(uint32_t count);

/* Makes SECTORS a whole record, and returns its length.  The first is room for the header, and the
   payload follows.  This adds any lists of homes after that. */
uint32_t journal_record_seal(const struct geometry *, const struct journal_header *,
                             void *sectors[]);

/* Reads the header, and checks the payload against it.  Returns 1 if the record is whole and should
   be replayed; 0 if there is none, or a power cut tore it; -EIO; -ENOMEM; or -ECORRUPT if the
   header is damaged.  In any case the caller frees the HOMES. */
MUST_CHECK int journal_record_read(struct block_device *, const struct geometry *,
                                   struct journal_header *);

/* A read-only device that shows a disk as it will be after replay, without changing it. */
struct journal_view {
    struct block_device block;
    struct block_device *disk;
    sector_t payload_start;
    struct journal_header header; /* Its COUNT is 0 if there is nothing to replay. */
};

/* Fails as journal_record_read() does, and then shows the disk as it is.  In any case the caller
   frees the header's HOMES. */
MUST_CHECK int journal_view_open(struct journal_view *, struct block_device *,
                                 const struct geometry *);
