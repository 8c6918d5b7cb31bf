/* policy_clock.c: this policy would give your assignment away, so here it is your second chance. */
#include "filesys/policy.h"

static void loaded(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    policy_second_chance.loaded(cache, slot, kind);
}

static void used(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    policy_second_chance.used(cache, slot, kind);
}

static struct slot *choose(struct cache *cache, enum need need)
{
    return policy_second_chance.choose(cache, need);
}

const struct cache_policy policy_clock = {"clock", loaded, used, choose, NULL};
