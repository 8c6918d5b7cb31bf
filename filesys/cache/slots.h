/* slots.h: the cache's table, which says which sector is in which slot.  It does no I/O.
   Only the cache's own files use these functions, and always under the cache's lock. */
#pragma once

#include "filesys/base/lock.h"
#include "filesys/base/options.h"
#include "filesys/cache/io.h"
#include "filesys/format/seal.h"
#include "lib/list.h"

enum slot_change {
    CHANGE_NONE,
    CHANGE_IN_PLACE,  /* The sector may be written back at any time. */
    CHANGE_JOURNALED, /* The sector must go through the journal first. */
};

struct slot {
    /* The table's lock guards these.  The slot's holder may read SECTOR and DIRTY without it. */
    const void *holder; /* The one thread that is using the slot, or null. */
    sector_t sector;
    bool valid;  /* The slot stands for SECTOR, and is in that sector's bucket. */
    bool dirty;  /* Its bytes are newer than the disk's. */
    bool pinned; /* It is dirty, and must not be written back before the next commit. */
    union {
        bool prefetched; /* It was read ahead, and nobody has asked for it yet. */
        bool unread;     /* Its name in the first release. */
    };
    bool by_daemon;    /* It was the read-ahead daemon that prefetched it. */
    uint32_t taken_at; /* The cache's count of evictions when SECTOR came in. */
    uint32_t merit;    /* The policy's number for the slot: for a clock, its chances. */
    struct slot *next_in_bucket;
    struct list link; /* In the list of the empty slots or of the dirty ones, if it is either. */

    atomic_uint keepers; /* How many running transactions need it not to be evicted. */

    /* Only the slot's holder may use these. */
    union sector_bytes *data;
    enum sector_kind kind;   /* What its bytes have been validated as.  They are unsealed. */
    enum slot_change change; /* What the holder has done, for cache_put() to act on. */
    sector_t owner;          /* Of dirty data: its inode, in case it cannot be written. */
    uint64_t allocated_in;   /* Of new metadata: the commit that will first point to it. */
};

struct cache {
    struct io *io;
    struct fs_options options;
    unsigned size;
    struct slot *slots;
    /* One more slot, which serves reads if an abort has left all the others dirty for good. */
    struct slot *spare;
    void *memory;             /* Where all the slots' bytes lie. */
    atomic_uint pinned_count; /* It changes only under the lock. */

    struct ranked_lock lock; /* It guards all that follows, and is never held across I/O. */
    struct platform_cond slot_released;
    unsigned waiters;      /* The threads that wait for SLOT_RELEASED. */
    struct slot **buckets; /* A hash table of the valid slots, by sector. */
    unsigned bucket_mask;
    /* With these lists nothing has to search the slots, so a large cache is no slower. */
    struct list empty, dirty;
    unsigned empty_count, dirty_count;
    sector_t last_inode_missed;
    unsigned hand;         /* The slot at which the policy's next search begins. */
    uint32_t policy_state; /* Anything else that the policy wants to remember. */
    struct fs_counters counters;
};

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

/* Makes a clean or empty SLOT stand for SECTOR.  Its bytes are yet to come. */
void slots_assign(struct cache *, struct slot *, sector_t);

/* Empties SLOT, and loses any change in it. */
void slots_drop(struct cache *, struct slot *);

/* Sleeps until some slot is released.  Anything may have changed by then. */
void slots_wait(struct cache *);

/* Ends the holder's use of SLOT, and wakes any thread that may be waiting for it. */
static inline void slots_release(struct cache *cache, struct slot *slot)
{
    slot->holder = NULL;
    if (cache->options.cache_mode == CACHE_OFF && slot->valid && !slot->dirty && !slot->prefetched)
        slots_drop(cache, slot);
    if (cache->waiters)
        platform_cond_broadcast(&cache->slot_released);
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
