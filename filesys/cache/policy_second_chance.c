/* policy_second_chance.c: the textbook's clock, and the default.  A slot's merit is its accessed
   bit, which says that it has been used since the hand last passed.

   The textbook's cache fetches one sector at a time.  This one may prefetch dozens, so it has two
   more rules, which keep those from pushing out the sectors that are in use. */
#include "filesys/policy.h"

/* The first rule is that prefetched data earns no bit by being loaded, or by its first use.  A file
   that is read in order is seldom read twice, unlike the inodes and directories. */
static void set_accessed_bit(struct slot *slot, enum sector_kind kind)
{
    bool is_passing_through = slot->state == SLOT_PREFETCHED && kind == KIND_DATA;
    slot->merit = is_passing_through ? 0 : 1;
}

/* The second is that prefetching moves the hand one turn at most, until the next miss or use of
   data.  A second turn would take the slots whose bits the first had cleared, before any program
   could use them again.  POLICY_STATE counts the steps that are left. */
static void allow_one_turn(struct cache *cache)
{
    cache->policy_state = cache->size;
}

static void second_chance_loaded(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    set_accessed_bit(slot, kind);
    if (slot->state != SLOT_PREFETCHED)
        allow_one_turn(cache);
}

static void second_chance_used(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    set_accessed_bit(slot, kind);
    if (kind == KIND_DATA)
        allow_one_turn(cache);
}

/* Moves the hand to a slot that has not been used lately.  Each slot that it passes loses its
   accessed bit, and has until the next turn to earn it again: that is the second chance.
   A search FOR_PREFETCH may give up once it has used the steps that are left. */
static struct slot *second_chance_choose(struct cache *cache, enum need need)
{
    /* One turn clears every bit that it meets, so the second finds a victim if there is one. */
    for (unsigned step = 0; step < 2 * cache->size; step++) {
        if (need == FOR_PREFETCH) {
            if (cache->policy_state == 0)
                break;
            cache->policy_state--;
        }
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
    .loaded = second_chance_loaded,
    .used = second_chance_used,
    .choose = second_chance_choose,
};
