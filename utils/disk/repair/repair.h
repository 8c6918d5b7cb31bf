/* repair.h: rebuilds a damaged volume from the sectors whose seals hold.
   docs/host-tools.md states what it promises, and plan.h how it works. */
#pragma once

#include "filesys/format/validate.h"
#include "filesys/fsck/fsck.h"

struct repair {
    const sector_t *bad; /* Sectors to retire, besides those that fail during the repair. */
    size_t bad_count;
    fsck_reporter *report; /* Hears what is lost, moved, possibly old or mended, a line for each. */
    void *context;
    bool is_dry_run;        /* Report the plan, and write nothing. */
    sector_t failed_sector; /* The repair sets this along with -EIO or -EROFS. */
};

/* Returns 0 if the volume needs nothing, and 1 once it has been repaired.  These change nothing:
     -EMEDIUMTYPE, -EPROTONOSUPPORT  it is not a volume, or is a newer one
     -ENXIO     the disk is shorter than the volume
     -ERANGE    a sector in BAD is not one that can move
     -EROFS     one of the sectors that cannot move does not keep what is written to it
     -E2BIG     the bad sectors make more runs than the superblock can list
     -ENOSPC    there is no room for what must move, or for the names of lost files
     -ECORRUPT  the plan did not pass the checker
     -ENOMEM
   But if a sector goes bad while the plan is being written, the repair plans again without it, and
   so may end with one of those errors when it is part done.  It gives -EIO if writes go on failing.
   Only -EIO from the disk means a bad sector; any other error from it, or a failed flush, gives
   -ECANCELED. A repair that stopped, for whatever reason, can be run again. */
MUST_CHECK int repair_volume(struct block_device *, struct repair *);

/* The same for a caller who wants only 0 or an error. */
MUST_CHECK static inline int repair_and_retire(struct block_device *disk, const sector_t *bad,
                                               size_t count, fsck_reporter *report, void *context)
{
    int result = repair_volume(disk, &(struct repair){bad, count, report, context, false, 0});
    return result < 0 ? result : 0;
}

/* A reporter for those who want only the outcome. */
static inline void ignore_fault(void *context, const char *fault)
{
}

/* Works out the geometry of a volume whose superblock is damaged, from the seals on the rest.  It
   looks where the journal and the root belong, and if it MAY_SEARCH, then on the whole disk. */
bool salvage_geometry(struct block_device *, bool may_search, struct geometry *);
