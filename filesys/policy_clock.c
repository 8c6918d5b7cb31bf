/* policy_clock.c: second chance.  A slot's merit is how many more times the hand will spare it. */
#include "filesys/policy.h"

/* One index or directory node leads to many sectors, so it is worth more than any of them. */
enum { DATA_CHANCES = 1, METADATA_CHANCES = 3 };

static void clock_grant_chances(struct cache *cache, struct slot *slot, bool is_metadata)
{
    (void)cache;
    slot->merit = is_metadata ? METADATA_CHANCES : DATA_CHANCES;
}

static struct slot *clock_choose(struct cache *cache, enum need need)
{
    /* It gives up after a whole turn of slots that may not be evicted. */
    for (unsigned passed_over = 0; passed_over < cache->size;) {
        struct slot *slot = &cache->slots[cache->hand];
        if (++cache->hand == cache->size)
            cache->hand = 0;
        if (!policy_may_evict(cache, slot, need)) {
            passed_over++;
            continue;
        }
        if (slot->merit == 0)
            return slot;
        slot->merit--;
        passed_over = 0;
        slots_event(cache, EVENT_SPARE, slot);
    }
    return NULL;
}

const struct cache_policy policy_clock = {"clock", clock_grant_chances, clock_grant_chances,
                                          clock_choose};
