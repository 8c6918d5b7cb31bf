/* policy.h: which sector loses its slot.  A policy runs under the table's lock, and owns each
   slot's MERIT and the table's HAND and POLICY_STATE.  To add one, list it in options.c. */
#pragma once

#include "filesys/cache/slots.h"

/* How badly a slot is needed. */
enum need {
    NEED_SPARE,  /* For a guess about the future, which must not cost a write. */
    NEED_NORMAL, /* For a thread that waits. */
    NEED_DIRE,   /* Likewise, when NEED_NORMAL found nothing. */
};

struct cache_policy {
    const char *name;
    void (*loaded)(struct cache *, struct slot *, enum sector_kind); /* It has a new sector. */
    void (*used)(struct cache *, struct slot *, enum sector_kind);   /* A hit. */
    /* Returns a slot that policy_may_evict() allows, or null if there is none.  None is empty. */
    struct slot *(*choose)(struct cache *, enum need);
};

extern const struct cache_policy policy_clock, policy_fifo, policy_lru, policy_lfu, policy_random;

/* A sector that was fetched early is kept for its reader, but not for ever. */
static inline bool policy_may_evict(const struct cache *cache, const struct slot *slot,
                                    enum need need)
{
    if (slot->holder || slot->pinned || slot->failed)
        return false;
    if (slot->unread && cache->counters.evictions - slot->taken_at < 2 * cache->size)
        return need == NEED_DIRE;
    return need != NEED_SPARE || !slot->dirty;
}
