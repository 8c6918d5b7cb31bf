/* policy.h: replacement policies, which choose the sector that loses its slot in a full cache.
   A policy runs under the cache's lock.  It may keep what it likes in each slot's MERIT and in the
   cache's HAND and POLICY_STATE.  To add one, list it in mount/parse_options.c. */
#pragma once

#include "filesys/cache/slots.h"

/* Why a slot is wanted, which decides what may be evicted for it. */
enum need {
    FOR_PREFETCH, /* For a sector that may never be used, so the victim must be clean. */
    FOR_MISS,     /* For a thread that is waiting. */
    LAST_RESORT,  /* FOR_MISS found nothing, so even a prefetched sector may go. */
};

struct cache_policy {
    const char *name;
    void (*loaded)(struct cache *, struct slot *, enum sector_kind); /* It has a new sector. */
    void (*used)(struct cache *, struct slot *, enum sector_kind);   /* It has had a hit. */
    /* Returns a slot that policy_may_evict() allows, or null if there is none.  It is called only
       when no slot is empty. */
    struct slot *(*choose)(struct cache *, enum need);
};

extern const struct cache_policy policy_clock, policy_second_chance;
extern const struct cache_policy policy_fifo, policy_lru, policy_lfu, policy_random;

/* The clock alone is also told when a write adds bytes to a file's last block. */
void clock_note_append(struct slot *, bool is_full);

static inline bool policy_may_evict(const struct cache *cache, const struct slot *slot,
                                    enum need need)
{
    if (slot->holder || slot->pinned || slot->keepers || (slot->dirty && cache->io->aborted))
        return false;
    /* A sector that the daemon fetched is kept for its reader.  If the whole cache has been
       replaced twice and the reader has not come, it probably never will. */
    uint32_t age = cache->counters.evictions - slot->taken_at;
    if (slot->prefetched && slot->by_daemon && age < 2 * cache->size)
        return need == LAST_RESORT;
    return need != FOR_PREFETCH || !slot->dirty;
}
