/* policy_others.c: the textbook policies that the experiments compare with second chance.
   Each gives every slot a price, and evicts the cheapest. */
#include "filesys/policy.h"

enum { SLOTS_COMPARED = 1024 };

/* Starts after the last victim, so that slots of equal price take turns.  In a very large cache it
   settles for the cheapest of the next SLOTS_COMPARED. */
static struct slot *cheapest(struct cache *cache, enum need need,
                             uint32_t (*price_of)(struct cache *, const struct slot *))
{
    struct slot *best = NULL;
    uint32_t best_price = 0;
    for (unsigned i = 0; i < cache->size && (i < SLOTS_COMPARED || !best); i++) {
        struct slot *slot = &cache->slots[(cache->hand + i) % cache->size];
        if (!slot_may_go(cache, slot, need))
            continue;
        uint32_t price = price_of(cache, slot);
        if (!best || price < best_price) {
            best = slot;
            best_price = price;
        }
    }
    if (best)
        cache->hand = (unsigned)(best - cache->slots + 1) % cache->size;
    return best;
}

static void ignore(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
}

/* ---- FIFO and LRU: merit is when the slot was loaded, or last used, by a counter. ---- */

static void note_moment(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    slot->merit = ++cache->policy_state;
}

/* The older slot is the cheaper.  An unsigned difference stays right when the counter wraps. */
static uint32_t youth(struct cache *cache, const struct slot *slot)
{
    return UINT32_MAX - (cache->policy_state - slot->merit);
}

static struct slot *choose_oldest(struct cache *cache, enum need need)
{
    return cheapest(cache, need, youth);
}

const struct cache_policy policy_fifo = {"fifo", note_moment, ignore, choose_oldest, NULL};
const struct cache_policy policy_lru = {"lru", note_moment, note_moment, choose_oldest, NULL};

/* ---- LFU: merit counts the uses since the sector came. ---- */

static void count_first_use(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    slot->merit = 1;
}

static void count_use(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    /* The first use of a prefetched sector was counted when it was loaded. */
    if (slot->state != SLOT_PREFETCHED && slot->merit < UINT32_MAX)
        slot->merit++;
}

static uint32_t uses(struct cache *cache, const struct slot *slot)
{
    return slot->merit;
}

static struct slot *choose_least_used(struct cache *cache, enum need need)
{
    return cheapest(cache, need, uses);
}

const struct cache_policy policy_lfu = {"lfu", count_first_use, count_use, choose_least_used, NULL};

/* ---- Random, by a fixed sequence so that experiments repeat. ---- */

static uint32_t random_price(struct cache *cache, const struct slot *slot)
{
    cache->policy_state = cache->policy_state * 1664525 + 1013904223;
    return cache->policy_state;
}

static struct slot *choose_at_random(struct cache *cache, enum need need)
{
    return cheapest(cache, need, random_price);
}

const struct cache_policy policy_random = {"random", ignore, ignore, choose_at_random, NULL};
