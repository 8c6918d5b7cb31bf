/* repair.h: mends a damaged volume, by applying the remedies that fsck's checker proposes.
   It edits sectors directly, and mounts nothing.  No file is deleted: what has lost its name goes
   to /lost+found. */
#pragma once

#include "filesys/format/validate.h"
#include "filesys/fsck/fsck.h"

/* A reporter for those who want only the outcome. */
static inline void ignore_fault(void *context, const char *fault)
{
}

/* Tells REPORT of each fault as it is mended.  It retires the COUNT sectors in BAD, and any other
   that it cannot read.  Returns 0 once the volume is clean; or -EIO if a write fails, -ENOMEM,
   -ENOSPC, -ECORRUPT if there is too little left of the volume, -E2BIG if it has too many bad
   sectors, or -ERANGE if one in BAD is not a sector that can move.  A list BAD that is wrong in
   either of those two ways is refused before anything is mended. */
MUST_CHECK int repair_and_retire(struct block_device *, const sector_t *bad, size_t count,
                                 fsck_reporter *report, void *context);

MUST_CHECK static inline int repair_volume(struct block_device *block, fsck_reporter *report,
                                           void *context)
{
    return repair_and_retire(block, NULL, 0, report, context);
}

/* Works out the geometry of a volume whose superblock is damaged, from the seals on the rest. */
bool salvage_geometry(struct block_device *, struct geometry *);
