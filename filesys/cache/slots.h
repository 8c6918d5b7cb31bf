/* slots.h: the cache's table, which says which sector is in which slot.  It does no I/O.
   Only the cache's own files use these functions, and always under the cache's lock.

   A slot is in exactly one of five states:

                       a miss                    a write
            EMPTY ----------------->  CLEAN  --------------->  DIRTY
              |                      ^  |    <---------------    ^
              | a guess    first use |  |       write-back       |
              v                      |  |                        | the commit's record
          PREFETCHED ----------------+  +------> PINNED ---------+ is durable
                                   a transaction
                                     changes it

   To evict a sector is to start its slot again as if from EMPTY.  Only a CLEAN or a PREFETCHED slot
   can do that, so a DIRTY victim is written back first.  A slot in any state becomes EMPTY when its
   sector is freed.

   Whatever its state, a slot may also be in use: one thread holds it, or transactions keep it.
   slot_may_go() puts the state and the use together. */
#pragma once

#include "filesys/base/lock.h"
#include "filesys/base/options.h"
#include "filesys/device/io.h"
#include "filesys/format/seal.h"
#include "lib/list.h"

/* The numbers matter only to base/former_names.h. */
enum slot_state {
    SLOT_EMPTY = 0,      /* It stands for no sector. */
    SLOT_CLEAN = 1,      /* Its bytes are the same as the disk's. */
    SLOT_DIRTY = 3,      /* Its bytes are newer, and may be written back at any time. */
    SLOT_PINNED = 7,     /* Its bytes are newer, and must go through the journal first. */
    SLOT_PREFETCHED = 9, /* It is clean, but was fetched early, and nobody has asked for it yet. */
};

struct slot {
    /* The cache's lock guards these.  The slot's holder may read SECTOR without it. */
    union {
        enum slot_state state; /* Only slots_set_state() changes it. */
        FORMER_SLOT_FLAGS;
    };
    sector_t sector;
    const void *holder;  /* The one thread that is using the slot, or null. */
    atomic_uint keepers; /* How many running transactions will come back to it. */
    uint32_t merit; /* The policy's number for the slot: for second chance, the accessed bit. */
    /* Of a PREFETCHED slot: who fetched it, and how long it is saved for its reader. */
    bool by_daemon;
    uint32_t awaited_until;
    struct slot *next_in_bucket;
    struct list link; /* In the cache's list for its state, if that state has one. */

    /* Only the slot's holder may use these. */
    union sector_bytes *data;
    enum sector_kind kind;      /* What its bytes have been validated as.  They are unsealed. */
    enum slot_state changed_to; /* DIRTY or PINNED if the holder has changed it, and else EMPTY. */
    sector_t owner;             /* Of dirty data: its inode, in case it cannot be written. */
    uint64_t allocated_in;      /* Of new metadata: the commit that will first point to it. */
};

struct volume;

struct cache {
    struct io *io;
    struct fs_options options;
    unsigned size;
    struct slot *slots;
    /* After an abort nothing is written, so all the slots may be dirty for good.  This one more
       slot, which takes no change, then lets the rest of the disk be read. */
    struct slot *spare;
    void *memory; /* Where all the slots' bytes lie. */

    /* The cache makes no guess of its own.  Before a read it asks this how many sectors are worth
       fetching, from the first on.  It is in file/prefetch.c, and is null if read-ahead is off. */
    uint32_t (*guess_run)(struct volume *, sector_t, enum sector_kind);
    struct volume *volume;

    struct ranked_lock lock; /* It guards all that follows, and is never held across I/O. */
    struct platform_cond slot_released;
    unsigned waiters;      /* The threads that wait for SLOT_RELEASED. */
    struct slot **buckets; /* A hash table of the slots that are not empty, by sector. */
    unsigned bucket_mask;
    /* With these lists nothing has to search the slots, so a large cache is no slower.  The counts
       may be read without the lock. */
    struct list empty, dirty, pinned;
    atomic_uint empty_count, dirty_count, pinned_count;
    unsigned hand;         /* The slot at which the policy's next search begins. */
    uint32_t policy_state; /* Anything else that the policy wants to remember. */
    struct fs_counters counters;
};

/* Returns whether SLOT's bytes are newer than the disk's. */
static inline bool slot_is_changed(const struct slot *slot)
{
    return slot->state == SLOT_DIRTY || slot->state == SLOT_PINNED;
}

/* Returns whether SLOT was read ahead for a reader who is still expected.  The time is told by the
   count of evictions, and the subtraction stays right when that wraps. */
static inline bool slot_is_awaited(const struct cache *cache, const struct slot *slot)
{
    return slot->state == SLOT_PREFETCHED &&
           (int32_t)(slot->awaited_until - cache->counters.evictions) > 0;
}

/* Why a slot is wanted. */
enum need {
    FOR_PREFETCH, /* For a sector that may never be used, so it is not worth a write. */
    FOR_MISS,     /* For a thread that is waiting, and will write the victim back if it must. */
    LAST_RESORT,  /* FOR_MISS found nothing, so even an awaited sector may go. */
};

/* Returns whether SLOT may be given away.  Every policy asks this, and nothing else decides it. */
static inline bool slot_may_go(const struct cache *cache, const struct slot *slot, enum need need)
{
    if (slot->holder || slot->keepers > 0 || slot->state == SLOT_PINNED)
        return false;
    if (slot->state == SLOT_DIRTY)
        return need != FOR_PREFETCH && !cache->io->aborted;
    return need == LAST_RESORT || !slot_is_awaited(cache, slot);
}

MUST_CHECK int slots_init(struct cache *, struct io *, const struct fs_options *);
void slots_destroy(struct cache *);

static inline struct slot *slots_find(const struct cache *cache, sector_t sector)
{
    struct slot *slot = cache->buckets[sector & cache->bucket_mask];
    while (slot && slot->sector != sector)
        slot = slot->next_in_bucket;
    return slot;
}

static inline struct slot *slot_of(const struct list *link)
{
    return LIST_ITEM(link, struct slot, link);
}

/* Takes SLOT along one arrow of the diagram, and keeps the lists and their counts in step. */
void slots_set_state(struct cache *, struct slot *, enum slot_state);

/* Evicts any sector that SLOT has, and makes it CLEAN, for SECTOR.  Its bytes are yet to come. */
void slots_assign(struct cache *, struct slot *, sector_t);

/* Empties SLOT, and loses any change in it. */
void slots_drop(struct cache *, struct slot *);

/* Sleeps until some slot is released.  Anything may have changed by then. */
void slots_wait(struct cache *);

/* Is called when some use of SLOT has ended, and wakes any thread that may be waiting for it. */
static inline void slots_end_use(struct cache *cache, struct slot *slot)
{
    if (cache->options.cache_mode == CACHE_OFF && slot->state == SLOT_CLEAN &&
        slot_may_go(cache, slot, FOR_MISS))
        slots_drop(cache, slot);
    if (cache->waiters)
        platform_cond_broadcast(&cache->slot_released);
}

/* Ends the holder's use of SLOT. */
static inline void slots_release(struct cache *cache, struct slot *slot)
{
    slot->holder = NULL;
    slots_end_use(cache, slot);
}

/* Tells any observer what has happened to SLOT. */
static inline void slots_event(struct cache *cache, enum cache_event_kind kind,
                               const struct slot *slot)
{
    if (!cache->options.observer || slot == cache->spare)
        return;
    struct cache_event event = {kind, slot->sector, slot - cache->slots, cache->hand, slot->merit};
    cache->options.observer(cache->options.observer_context, &event);
}
