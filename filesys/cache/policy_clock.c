/* policy_clock.c: second chance with a counter in place of the accessed bit, so that metadata can
   be given more chances than data.  A slot's merit is how many more times the hand will pass it. */
#include "filesys/policy.h"

/* One index or directory node leads to many sectors, so it is worth more than any of them. */
enum { DATA_CHANCES = 1, INODE_CHANCES = 3, METADATA_CHANCES = 12 };

static void clock_grant_chances(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    (void)cache;
    if (kind == KIND_INODE)
        slot->merit = INODE_CHANCES;
    else if (kind != KIND_DATA && kind != KIND_UNKNOWN)
        slot->merit = METADATA_CHANCES;
    else if (slot->prefetched)
        slot->merit = 0; /* A file that is read in order is seldom read twice. */
    else
        slot->merit = DATA_CHANCES;
}

static struct slot *clock_choose(struct cache *cache, enum need need)
{
    /* A prefetch gets one turn of the hand, so that it cannot wear down what is in use.  A miss
       gets enough turns to use up any slot's chances. */
    unsigned turns = need == FOR_PREFETCH ? 1 : METADATA_CHANCES + 1;
    for (unsigned steps = turns * cache->size; steps > 0; steps--) {
        struct slot *slot = &cache->slots[cache->hand];
        if (++cache->hand == cache->size)
            cache->hand = 0;
        if (!policy_may_evict(cache, slot, need))
            continue;
        if (slot->merit == 0)
            return slot;
        slot->merit--;
        slots_event(cache, EVENT_SECOND_CHANCE, slot);
    }
    return NULL;
}

const struct cache_policy policy_clock = {"clock", clock_grant_chances, clock_grant_chances,
                                          clock_choose};
