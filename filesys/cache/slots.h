/* slots.h: the cache's table, which says which sector is in which slot.  It does no I/O.
   Only the cache's own files use these functions, and always under the table's lock. */
#pragma once

#include "filesys/base/lock.h"
#include "filesys/base/options.h"
#include "filesys/cache/io.h"

enum {
    CACHE_RUN_MAX = 64,   /* The most sectors that the cache moves in one command. */
    BAD_SECTORS_MAX = 32, /* The most that one mount can work around. */
};

/* What a slot's bytes have been validated as. */
enum sector_kind {
    KIND_UNKNOWN,
    KIND_DATA,
    KIND_INDEX,
    KIND_BITMAP,
    KIND_SUPER,
    KIND_INODE,
    KIND_NODE,
};

/* Returns the magic number of a kind that has a checksum, or else 0. */
static inline uint32_t sector_kind_magic(enum sector_kind kind)
{
    static const uint32_t magics[] = {
        [KIND_SUPER] = SUPER_MAGIC, [KIND_INODE] = INODE_MAGIC, [KIND_NODE] = NODE_MAGIC};
    return magics[kind];
}

enum slot_change {
    CHANGE_NONE,
    CHANGE_IN_PLACE,  /* The sector may be written back at any time. */
    CHANGE_JOURNALED, /* The sector must go through the journal first. */
};

struct file_block {
    sector_t inode;
    uint32_t block;
};

/* A sector that could not be written.  It is not handed out again during this mount. */
struct bad_sector {
    sector_t sector;
    sector_t replacement; /* Where its bytes have been moved, or NO_SECTOR. */
    sector_t owner;       /* The file whose next fsync must report the failure, or NO_SECTOR. */
};

struct slot {
    /* The table's lock guards these.  The slot's holder may read SECTOR and DIRTY without it. */
    const void *holder; /* The one thread that is using the slot, or null. */
    sector_t sector;
    bool valid;  /* The slot stands for SECTOR, and is in that sector's bucket. */
    bool dirty;  /* Its bytes are newer than the disk's. */
    bool pinned; /* It is dirty, and must not be written back before the next commit. */
    bool failed; /* Its last write failed, so eviction passes it over. */
    union {
        bool prefetched; /* It was read ahead, and nobody has asked for it yet. */
        bool unread;     /* Its name in the first release. */
    };
    bool by_daemon;    /* It was the read-ahead daemon that prefetched it. */
    uint32_t taken_at; /* The cache's count of evictions when SECTOR came in. */
    uint32_t merit;    /* The policy's number for the slot: for a clock, its chances. */
    struct slot *next_in_bucket;

    /* Only the slot's holder may use these. */
    union sector_bytes *data;
    enum sector_kind kind;
    enum slot_change change; /* What the holder has done, for cache_put() to act on. */
    struct file_block owner; /* Of dirty data: whose it is, in case it cannot be written. */
    uint64_t allocated_in;   /* Of new metadata: the commit that will first point to it. */
};

struct cache {
    struct io *io;
    struct fs_options options;
    unsigned size;
    struct slot *slots;
    void *memory;             /* Where all the slots' bytes lie. */
    atomic_uint pinned_count; /* It changes only under the lock. */

    struct ranked_lock lock; /* It guards all that follows, and is never held across I/O. */
    struct platform_cond slot_released;
    unsigned waiters;      /* The threads that wait for SLOT_RELEASED. */
    struct slot **buckets; /* A hash table of the valid slots, by sector. */
    unsigned bucket_mask;
    unsigned empty_count;
    unsigned hand;         /* The slot at which the policy's next search begins. */
    uint32_t policy_state; /* Anything else that the policy wants to remember. */
    bool write_failed;     /* A write has failed since the last sync. */
    /* An entry's SECTOR is set before BAD_COUNT takes it in, so those may be read with no lock. */
    struct bad_sector bad[BAD_SECTORS_MAX];
    atomic_uint bad_count;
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

/* Returns where SECTOR's bytes are now.  That is SECTOR itself, unless it was bad. */
static inline sector_t slots_redirect(const struct cache *cache, sector_t sector)
{
    for (unsigned i = 0; i < cache->bad_count; i++)
        if (cache->bad[i].sector == sector && cache->bad[i].replacement != NO_SECTOR)
            sector = cache->bad[i].replacement;
    return sector;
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
    if (!cache->options.observer)
        return;
    struct cache_event event = {kind, slot->sector, slot - cache->slots, cache->hand, slot->merit};
    cache->options.observer(cache->options.observer_context, &event);
}
