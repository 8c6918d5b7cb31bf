/* cache.h: the buffer cache.  All of the file system's sectors are read and changed here.

   A thread holds a sector's slot from cache_get() to cache_put(), and meanwhile no other thread can
   use it.  File data is copied in and out by cache_copy(), which does both.

   C1: a sector is in at most one slot, and a slot has at most one holder.
   C2: the cache's lock is never held across I/O.  The thread that does the I/O holds the slot.
   C3: a thread that holds a slot never waits for another, and the journal never pins them all.
       So a thread that waits for a slot gets one, however many threads there are.
   C4: a dirty sector keeps its slot until it is written or freed.

   The layers above use a held slot's DATA, and leave its other fields to the calls here. */
#pragma once

#include "filesys/base/transfer.h"
#include "filesys/cache/slots.h"

enum { SMALL_FILE_SECTORS = 16 }; /* An inode, and what is likely to be wanted with it. */

/* Holds the slot for RUN's first sector, once its bytes have been validated as a KIND.  A miss also
   reads as much of the rest of RUN as there are clean slots for, and the volume has.
   Returns 0, -EIO or -ECORRUPT. */
MUST_CHECK int cache_get_run(struct cache *, struct extent run, enum sector_kind, struct slot **);

MUST_CHECK static inline int cache_get(struct cache *cache, sector_t sector, enum sector_kind kind,
                                       struct slot **slot)
{
    return cache_get_run(cache, (struct extent){sector, 1}, kind, slot);
}

/* Like cache_get(), but never reads the disk, so the caller must fill the whole slot. */
MUST_CHECK int cache_get_blank(struct cache *, sector_t, enum sector_kind, struct slot **);

/* Says that the holder has changed file data.  For metadata, see txn_touch(). */
static inline void cache_mark_dirty(struct slot *slot)
{
    slot->change = CHANGE_IN_PLACE;
}

/* Says that the holder has changed metadata.  cache_put() then pins the slot. */
static inline void cache_mark_journaled(struct slot *slot)
{
    slot->change = CHANGE_JOURNALED;
}

/* Returns whether a held slot is pinned, or will be when it is put. */
static inline bool cache_is_journaled(const struct slot *slot)
{
    return slot->pinned || slot->change == CHANGE_JOURNALED;
}

/* Notes that the commit numbered SEQUENCE is the first that will point to a held slot's sector. */
static inline void cache_mark_new(struct slot *slot, uint64_t sequence)
{
    slot->allocated_in = sequence;
}

static inline bool cache_is_new_in(const struct slot *slot, uint64_t sequence)
{
    return slot->allocated_in == sequence;
}

/* Keeps a held slot from being evicted, even after it is put, until cache_let_go(). */
static inline void cache_keep(struct slot *slot)
{
    slot->keepers++;
}

static inline void cache_let_go(struct slot *slot)
{
    slot->keepers--;
}

static inline enum sector_kind cache_kind_of(const struct slot *slot)
{
    return slot->kind;
}

void cache_put(struct cache *, struct slot *);

enum copy {
    COPY_OUT,      /* For a read. */
    COPY_IN,       /* For a write. */
    COPY_AT_END,   /* For a write that goes past the file's size, in sectors that it has already. */
    COPY_INTO_NEW, /* For a write to new sectors.  The rest of them is zeroed. */
};

/* Copies the next bytes of TRANSFER out of or into RUN, which is where its next blocks lie.  It
   advances TRANSFER as far as it gets. */
MUST_CHECK int cache_copy(struct cache *, struct extent run, struct transfer *, enum copy);

/* Discards sectors that have been freed.  No write of them is still under way on return. */
void cache_forget(struct cache *, struct extent);

/* Empties every clean slot, and sets the clock hand to 0. */
void cache_drop_clean(struct cache *);

/* Read-ahead comes in two halves, so that the daemon never waits for a slot.  cache_claim() takes
   slots for the uncached sectors at the start of RUN, as far as it can without waiting for one.
   It returns how many, or -EEXIST if the first is cached.  cache_fill() must then read them. */
int cache_claim(struct cache *, struct extent run);
void cache_fill(struct cache *, struct extent claimed);
