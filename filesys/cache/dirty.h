/* dirty.h: the half of the cache that writes dirty sectors back to the disk.
   A sector that cannot be written stays dirty and keeps its slot, until it is freed or moved. */
#pragma once

#include "filesys/cache/slots.h"

/* Writes SLOT, and the dirty sectors next to it on the disk, in one command.  Nobody holds SLOT,
   and it is not pinned.  The caller has the table's lock, which is released during the write.
   Returns the first sector past those that it tried. */
sector_t dirty_write_cluster(struct cache *, struct slot *);

/* Writes every slot that was dirty and not pinned when it began, in the order of their sectors.
   Returns 0, or -EIO if any is left unwritten. */
MUST_CHECK int dirty_write_all(struct cache *);

/* Writes the dirty file data, to free its slots.  The caller has the table's lock, as above. */
void dirty_write_data(struct cache *);

/* Returns whether a write of the file OWNER has failed, and forgets that it did.  With NO_SECTOR,
   it does the same for the volume as a whole. */
bool dirty_take_error(struct cache *, sector_t owner);

/* Finds file data that could not be written and can be moved.  Returns its sector, or NO_SECTOR. */
sector_t dirty_find_stuck(struct cache *, struct file_block *owner);

/* Makes the slot of the stuck sector BAD stand for GOOD instead.  No transaction but the caller's
   is running, so nobody can free BAD meanwhile.  A thread that read the file's pointer just before
   may still ask for BAD, and the cache then gives it GOOD. */
void dirty_move(struct cache *, sector_t bad, sector_t good);

/* These two are for a commit, while no transaction runs.  The first brings the checksums of the
   pinned slots up to date, lists the slots in the order of their sectors, and returns their count.
   The second unpins them and writes them. */
unsigned dirty_list_pinned(struct cache *, sector_t homes[], void *buffers[]);
MUST_CHECK int dirty_write_pinned(struct cache *);

/* Brings up to date the checksum in DATA, which is SLOT's bytes or a copy.  The caller holds SLOT.
   A checksum is computed only when the sector leaves the cache, not at each change. */
void dirty_seal(const struct cache *, const struct slot *, void *data);
