/* policy_clock.c: second chance with a counter in place of the accessed bit, so that metadata can
   be given more chances than data.  A slot's merit is how many more times the hand will pass it. */
#include "filesys/policy.h"

/* One index or directory node leads to many sectors, so it is worth more than any of them.  So is
   the inode of a file that is in use, but most inodes are looked at once.  An inode therefore earns
   its chances one at a time. */
enum { DATA_CHANCES = 1, METADATA_CHANCES = 12 };

static void clock_grant_chances(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    if (kind == KIND_INODE)
        slot->merit = smaller(slot->merit + 1, METADATA_CHANCES);
    else if (kind != KIND_DATA && kind != KIND_UNKNOWN)
        slot->merit = METADATA_CHANCES;
    else if (slot->state == SLOT_PREFETCHED)
        slot->merit = 0; /* A file that is read in order is seldom read twice. */
    else
        slot->merit = DATA_CHANCES;
}

/* A writer who has filled part of a file's last block will be back.  One who has finished it will
   not, and that block should make way for the other files' last blocks. */
static void clock_note_append(struct slot *slot, bool is_full)
{
    slot->merit = is_full ? 0 : METADATA_CHANCES;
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
        if (!slot_may_go(cache, slot, need))
            continue;
        if (slot->merit == 0)
            return slot;
        slot->merit--;
        slots_event(cache, EVENT_SECOND_CHANCE, slot);
    }
    return NULL;
}

const struct cache_policy policy_clock = {
    .name = "clock",
    .loaded = clock_grant_chances,
    .used = clock_grant_chances,
    .choose = clock_choose,
    .appended = clock_note_append,
};
