/* policy_second_chance.c: the textbook's clock, and the default.  A slot's merit is its accessed
   bit, which says that it has been used since the hand last passed. */
#include "filesys/policy.h"

/* There is one exception to the textbook.  A file that is read in order is seldom read twice, and
   should not push out the inodes and directories that are.  So prefetched data earns no bit by
   being loaded, or by its first use. */
static void set_accessed_bit(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    bool is_passing_through = slot->state == SLOT_PREFETCHED && kind == KIND_DATA;
    slot->merit = is_passing_through ? 0 : 1;
}

/* Moves the hand to a slot that has not been used lately.  Each slot that it passes loses its
   accessed bit, and has until the next turn to earn it again: that is the second chance. */
static struct slot *second_chance_choose(struct cache *cache, enum need need)
{
    /* One turn clears every bit that it meets, so the second finds a victim if there is one. */
    for (unsigned step = 0; step < 2 * cache->size; step++) {
        struct slot *slot = &cache->slots[cache->hand];
        cache->hand = (cache->hand + 1) % cache->size;
        if (!slot_may_go(cache, slot, need))
            continue;
        if (slot->merit == 0)
            return slot;
        slot->merit = 0;
        slots_event(cache, EVENT_SECOND_CHANCE, slot);
    }
    return NULL;
}

const struct cache_policy policy_second_chance = {
    .name = "second-chance",
    .loaded = set_accessed_bit,
    .used = set_accessed_bit,
    .choose = second_chance_choose,
};
