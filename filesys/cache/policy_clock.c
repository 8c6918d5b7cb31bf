/* policy_clock.c: second chance.  A slot's merit is how many more times the hand will spare it. */
#include "filesys/policy.h"

/* One index or directory node leads to many sectors, so it is worth more than any of them. */
enum { DATA_CHANCES = 1, INODE_CHANCES = 3, METADATA_CHANCES = 12 };

/* A sector that was read ahead is most likely read once, so it gets no chance until a second use.
 */
static void clock_grant_chances(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    (void)cache;
    if (kind > KIND_DATA)
        slot->merit = kind == KIND_INODE ? INODE_CHANCES : METADATA_CHANCES;
    else
        slot->merit = slot->unread ? 0 : DATA_CHANCES;
}

static struct slot *clock_choose(struct cache *cache, enum need need)
{
    /* A guess gets one turn of the hand, so that it cannot wear down what is in use. */
    unsigned turns = need == NEED_SPARE ? 1 : METADATA_CHANCES + 1;
    for (unsigned steps = turns * cache->size; steps > 0; steps--) {
        struct slot *slot = &cache->slots[cache->hand];
        if (++cache->hand == cache->size)
            cache->hand = 0;
        if (!policy_may_evict(cache, slot, need))
            continue;
        if (slot->merit == 0)
            return slot;
        slot->merit--;
        slots_event(cache, EVENT_SPARE, slot);
    }
    return NULL;
}

const struct cache_policy policy_clock = {"clock", clock_grant_chances, clock_grant_chances,
                                          clock_choose};
