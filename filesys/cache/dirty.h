/* writeback.h: the half of the cache that takes dirty sectors to the disk.
   A sector that cannot be written stays dirty (C4), and the next sync reports it. */
#pragma once

#include "filesys/cache/slots.h"

/* Writes SLOT and its dirty neighbours on the disk in one command.  Nobody holds SLOT, and it is
   not pinned.  The caller has the table's lock, which is let go meanwhile.  Returns the first
   sector past those that it tried. */
sector_t writeback_cluster(struct cache *, struct slot *);

/* Writes every slot that was dirty and not pinned when it began, in ascending order. */
MUST_CHECK int writeback_all(struct cache *);

/* Whether any write has failed since the last call. */
bool writeback_take_error(struct cache *);

/* These two are for a commit, while no transaction runs.  The first seals the pinned slots, lists
   them in ascending order, and returns their count.  The second unpins and writes them. */
unsigned writeback_list_pinned(struct cache *, sector_t homes[], void *buffers[]);
MUST_CHECK int writeback_pinned(struct cache *);

/* Brings up to date the checksum in DATA, which is SLOT's or a copy.  The caller holds SLOT. */
void writeback_seal(const struct cache *, const struct slot *, void *data);
