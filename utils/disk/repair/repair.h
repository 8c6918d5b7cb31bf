/* repair.h: mends a damaged volume, by applying the remedies that fsck's checker proposes.
   It edits sectors directly, and mounts nothing.  No file is deleted: what has lost its name goes
   to /lost+found. */
#pragma once

#include "filesys/format/validate.h"
#include "filesys/fsck/fsck.h"

/* Tells REPORT of each fault as it is mended.  Returns 0 once the volume is clean; or -EIO if a
   sector is unreadable, -ENOMEM, -ENOSPC, or -ECORRUPT if there is too little left of it. */
MUST_CHECK int repair_volume(struct block_device *, fsck_reporter *report, void *context);

/* Works out the geometry of a volume whose superblock is damaged, from the seals on the rest. */
bool salvage_geometry(struct block_device *, struct geometry *);
