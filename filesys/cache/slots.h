/* slots.h: the cache's table: which sector is in which slot.  It does no I/O.
   Only the cache's own files use these functions, always under the table's lock. */
#pragma once

#include "filesys/base/lock.h"
#include "filesys/base/options.h"
#include "filesys/cache/io.h"

/* What a slot's bytes have been checked to be. */
enum sector_kind {
    KIND_UNKNOWN,
    KIND_DATA,
    KIND_INDEX,
    KIND_BITMAP,
    KIND_SUPER,
    KIND_INODE,
    KIND_NODE,
};

/* The magic number of a kind that is sealed, or else 0. */
static inline uint32_t sector_kind_magic(enum sector_kind kind)
{
    static const uint32_t magics[] = {
        [KIND_SUPER] = SUPER_MAGIC, [KIND_INODE] = INODE_MAGIC, [KIND_NODE] = NODE_MAGIC};
    return magics[kind];
}

enum slot_change { CHANGE_NONE, CHANGE_IN_PLACE, CHANGE_JOURNALED };

struct slot {
    union sector_bytes *data; /* Guard: being its holder. */

    /* Guard: the table's lock.  Its holder may read SECTOR and DIRTY without. */
    const void *holder; /* The thread that is using it, or null. */
    sector_t sector;
    bool valid;        /* It stands for SECTOR, and is in that sector's bucket. */
    bool dirty;        /* Newer than the disk. */
    bool pinned;       /* Dirty, and must not reach its home before the next commit. */
    bool failed;       /* Its last write failed, so eviction passes it over. */
    bool unread;       /* Fetched early, and not yet asked for. */
    bool by_daemon;    /* Of an unread slot. */
    uint32_t taken_at; /* The table's eviction count when SECTOR came. */
    uint32_t merit;    /* The policy's own. */
    struct slot *next_in_bucket;

    /* Guard: being its holder. */
    enum sector_kind kind;
    enum slot_change change; /* What the holder has done.  cache_put() takes note of it. */
    uint64_t born;           /* The commit that will make a new sector reachable, or 0. */
};

struct cache {
    struct device *device;
    struct fs_options options;
    unsigned size;
    struct slot *slots;
    void *memory;
    atomic_uint pinned_count; /* Changed under the lock. */

    struct ranked_lock lock; /* Never held across I/O.  Guards all that follows. */
    struct platform_cond slot_released;
    unsigned waiters;
    struct slot **buckets;
    unsigned bucket_mask;
    unsigned empty_count;
    unsigned hand;         /* The policy's own, */
    uint32_t policy_state; /* and so is this. */
    sector_t last_inode_miss;
    unsigned inode_walk_steps; /* How many of those in a row were a little past the one before. */
    bool write_failed;         /* Since writeback_take_error(). */
    struct fs_counters counters;
};

MUST_CHECK int slots_init(struct cache *, struct device *, const struct fs_options *);
void slots_destroy(struct cache *);

static inline struct slot *slots_find(const struct cache *cache, sector_t sector)
{
    struct slot *slot = cache->buckets[sector & cache->bucket_mask];
    while (slot && slot->sector != sector)
        slot = slot->next_in_bucket;
    return slot;
}

/* The first slot that stands for no sector, or null. */
struct slot *slots_find_empty(struct cache *);

/* Makes a clean or empty SLOT stand for SECTOR.  Its bytes are yet to come. */
void slots_assign(struct cache *, struct slot *, sector_t);

/* Empties SLOT, and loses any change in it. */
void slots_drop(struct cache *, struct slot *);

/* Sleeps until some slot is released.  Anything may have changed by then. */
void slots_wait(struct cache *);

static inline void slots_release(struct cache *cache, struct slot *slot)
{
    slot->holder = NULL;
    if (cache->options.cache_mode == CACHE_OFF && slot->valid && !slot->dirty && !slot->unread)
        slots_drop(cache, slot);
    if (cache->waiters)
        platform_cond_broadcast(&cache->slot_released);
}

void slots_tell_observer(struct cache *, enum cache_event_kind, const struct slot *);

static inline void slots_event(struct cache *cache, enum cache_event_kind kind,
                               const struct slot *slot)
{
    if (cache->options.observer)
        slots_tell_observer(cache, kind, slot);
}
