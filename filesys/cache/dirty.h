/* dirty.h: the half of the cache that writes dirty sectors back to the disk.
   A sector that cannot be written aborts the volume.  It stays in its slot, and can be read.
   A sector is sealed only when it leaves the cache, not at each change. */
#pragma once

#include "filesys/cache/slots.h"

/* Writes SLOT, and the dirty sectors next to it on the disk, in one command.  SLOT is DIRTY,
   and nobody holds it.  The caller has the cache's lock, which is released during the write.
   The slots are held for all of that time. */
void dirty_write_cluster(struct cache *, struct slot *);

/* Writes every slot that was DIRTY when it began, in the order of their sectors.
   Returns 0, or -EIO if the volume is aborted. */
MUST_CHECK int dirty_write_all(struct cache *);

/* These three are for a commit, while no transaction runs.  The first holds the pinned slots, seals
   them, lists them in the order of their sectors, and returns their count.  The second unseals and
   releases them, once the record is written.  The third unpins them and writes them. */
unsigned dirty_list_pinned(struct cache *, sector_t homes[], void *buffers[]);
void dirty_release_pinned(struct cache *, const sector_t homes[], unsigned count);
MUST_CHECK int dirty_write_pinned(struct cache *);
