/* policy.h: replacement policies, which choose the sector that loses its slot in a full cache.
   A policy runs under the cache's lock.  It may keep what it likes in each slot's MERIT and in the
   cache's HAND and POLICY_STATE.  To add one, list it in mount/parse_options.c. */
#pragma once

#include "filesys/cache/slots.h"

struct cache_policy {
    const char *name;
    /* The slot has a new sector.  Its state is PREFETCHED if nobody has asked for that yet. */
    void (*loaded)(struct cache *, struct slot *, enum sector_kind);
    /* The slot has had a hit.  Its state is still PREFETCHED if this is its first use. */
    void (*used)(struct cache *, struct slot *, enum sector_kind);
    /* Returns a slot that slot_may_go() allows, or null if there is none.  It is called only when
       no slot is empty. */
    struct slot *(*choose)(struct cache *, enum need);
    /* A write has added bytes to a file's last block, and may have filled it.  This may be null. */
    void (*appended)(struct slot *, bool is_full);
};

extern const struct cache_policy policy_second_chance; /* The default. */
extern const struct cache_policy policy_clock, policy_fifo, policy_lru, policy_lfu, policy_random;
