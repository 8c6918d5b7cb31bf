/* policy_second_chance.c: the textbook's clock, in which a slot's merit is its accessed bit. */
#include "filesys/policy.h"

static void set_accessed_bit(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    slot->merit = 1;
}

static struct slot *second_chance_choose(struct cache *cache, enum need need)
{
    /* One turn clears every bit that it meets, so the second finds a victim if there is one. */
    for (unsigned step = 0; step < 2 * cache->size; step++) {
        struct slot *slot = &cache->slots[cache->hand];
        cache->hand = (cache->hand + 1) % cache->size;
        if (!policy_may_evict(cache, slot, need))
            continue;
        if (slot->merit == 0)
            return slot;
        slot->merit = 0;
        slots_event(cache, EVENT_SECOND_CHANCE, slot);
    }
    return NULL;
}

const struct cache_policy policy_second_chance = {"second-chance", set_accessed_bit,
                                                  set_accessed_bit, second_chance_choose};
