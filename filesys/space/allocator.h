/* allocator.h: chooses which free sectors to hand out, so that a file's sectors lie together.

   A request has a goal, which is mostly the sector after the file's last.  If that is free, it gets
   the run that begins there.  If not, the search looks for a long enough run: first in the goal's
   group, and then round the volume.  What the request leaves of its run is reserved for the file.

   freemap.h keeps the bitmap, and its lock guards the allocator's state too. */
#pragma once

#include "filesys/space/freemap.h"

enum { FREEMAP_SINGLES_MAX = 3 };

/* A request and its answer.  It is met whole or not at all, except that RUN may come out short. */
struct allocation {
    sector_t goal;         /* The best place.  The search starts here. */
    sector_t owner;        /* The file that is growing, or NO_SECTOR. */
    uint32_t expected;     /* A guess at how many more sectors it will want. */
    unsigned single_count; /* How many lone sectors are wanted, for indexes, ahead of the run. */
    sector_t singles[FREEMAP_SINGLES_MAX];
    struct extent run; /* The caller sets its COUNT. */
};

/* These return -ENOSPC, or -EAGAIN if a commit would make room, before they change anything.  They
   keep the sectors that they will change, so they can make their transaction's first change. */
MUST_CHECK int allocate(struct freemap *, struct txn *, struct allocation *);
MUST_CHECK int allocate_one(struct freemap *, struct txn *, sector_t goal, sector_t *taken);

/* Says that OWNER has stopped growing. */
void allocator_drop_reservation(struct freemap *, sector_t owner);
