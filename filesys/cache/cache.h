/* cache.h: the buffer cache.  All of the file system's sectors are read and changed here.

   File data is copied in and out, by cache_read() and cache_write().  Metadata is used where it
   lies: a thread holds its slot from cache_get() to cache_put(), and meanwhile no other thread can
   use it.  slots.h has the states of a slot, and cache.c begins with the path of a miss.

   C1: a sector is in at most one slot, and a slot has at most one holder.
   C2: the cache's lock is never held across I/O.  The thread that does the I/O holds the slot.
   C3: a thread that holds a slot never waits for another, and the journal never pins them all.
       So a thread that waits for a slot gets one, however many threads there are.  The one
       exception is a commit, which holds all the pinned slots.  It waits only for readers.
   C4: a dirty sector keeps its slot until it is written or freed.

   The layers above use a held slot's DATA, and leave its other fields to the calls here. */
#pragma once

#include "filesys/base/transfer.h"
#include "filesys/cache/slots.h"

/* ---- File data.  RUN is where the next blocks of TRANSFER lie.  Both calls advance TRANSFER as
        far as they get, and return 0, -EIO or -ECORRUPT. ---- */

MUST_CHECK int cache_read(struct cache *, struct extent run, struct transfer *);

enum write_place {
    OVER_OLD_BYTES,
    PAST_THE_SIZE,    /* The write makes the file longer, within sectors that it has already. */
    INTO_NEW_SECTORS, /* What the write does not fill of them is zeroed. */
};

MUST_CHECK int cache_write(struct cache *, struct extent run, struct transfer *, enum write_place);

/* ---- Metadata ---- */

/* Holds the slot for RUN's first sector, once its bytes have been validated as a KIND.  A miss also
   reads as much of the rest of RUN as there are clean slots for, and the volume has.
   Returns 0, -EIO or -ECORRUPT. */
MUST_CHECK int cache_get_run(struct cache *, struct extent run, enum sector_kind, struct slot **);

MUST_CHECK static inline int cache_get(struct cache *cache, sector_t sector, enum sector_kind kind,
                                       struct slot **slot)
{
    return cache_get_run(cache, (struct extent){sector, 1}, kind, slot);
}

/* Like cache_get(), for a caller who means to change the sector.  Once the volume is aborted, it
   gives -EIO unless the sector is cached. */
MUST_CHECK int cache_get_to_change(struct cache *, sector_t, enum sector_kind, struct slot **);

/* Like that, but never reads the disk, so the caller must fill the whole slot. */
MUST_CHECK int cache_get_blank(struct cache *, sector_t, enum sector_kind, struct slot **);

void cache_put(struct cache *, struct slot *);

static inline enum sector_kind cache_kind_of(const struct slot *slot)
{
    return slot->kind;
}

/* ---- For the journal, whose txn_touch() and txn_keep() the other layers call instead ---- */

/* Says that the holder has changed a sector that may be written back at any time. */
static inline void cache_mark_dirty(struct slot *slot)
{
    slot->changed_to = SLOT_DIRTY;
}

/* Says that the holder has changed one that must wait for a commit.  cache_put() then pins it. */
static inline void cache_mark_journaled(struct slot *slot)
{
    slot->changed_to = SLOT_PINNED;
}

/* Returns whether a held slot is pinned, or will be when it is put. */
static inline bool cache_is_journaled(const struct slot *slot)
{
    return slot->state == SLOT_PINNED || slot->changed_to == SLOT_PINNED;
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

void cache_let_go(struct cache *, struct slot *const kept[], unsigned count);

/* ---- For read-ahead.  It comes in two halves, so that the daemon never waits for a slot. ---- */

/* Passes over the cached sectors at the start of RUN, and takes slots for as many of the next as it
   can without waiting or writing.  Returns the sectors that got one, which begin where the cached
   ones end.  A guess may take them past the end of RUN.  There are none if all of RUN is cached, or
   if the policy has no clean slot to give.
   If RUN IS_AWAITED, then its sectors are not evicted for a while, unless they have been used. */
struct extent cache_claim(struct cache *, struct extent run, bool is_awaited);

/* Reads the sectors that a claim returned, and releases their slots. */
void cache_fill(struct cache *, struct extent claimed);

/* ---- Emptying slots ---- */

/* Discards sectors that have been freed.  No write of them is still under way on return. */
void cache_forget(struct cache *, struct extent);

/* Empties every clean slot that no transaction keeps, and sets the clock hand to 0. */
void cache_drop_clean(struct cache *);
