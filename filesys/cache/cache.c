#include "filesys/cache/cache.h"

#include <assert.h>

#include "filesys/cache/dirty.h"
#include "filesys/policy.h"

enum { INODE_WALK_STEPS = 3 };

/* The holder of slots that wait for the read-ahead daemon. */
static const char read_ahead_claim[] = "read-ahead";

/* ---- Finding a slot.  These run under the table's lock. ---- */

static struct slot *choose_slot(struct cache *cache, enum need need)
{
    struct slot *slot = slots_find_empty(cache);
    return slot ? slot : cache->options.policy->choose(cache, need);
}

static bool any_slot_is_held(const struct cache *cache)
{
    for (unsigned i = 0; i < cache->size; i++)
        if (cache->slots[i].holder)
            return true;
    return false;
}

/* Finds a clean slot that nobody holds.  It may let go of the lock meanwhile.  Returns null if
   every slot has a change that cannot be written. */
static struct slot *make_room(struct cache *cache)
{
    for (;;) {
        struct slot *victim = choose_slot(cache, NEED_NORMAL);
        if (!victim)
            victim = choose_slot(cache, NEED_DIRE);
        if (!victim && !any_slot_is_held(cache))
            return NULL;
        if (!victim) {
            slots_wait(cache);
            continue;
        }
        if (victim->dirty)
            writeback_cluster(cache, victim);
        if (!victim->dirty)
            return victim;
    }
}

static void note_hit(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    cache->counters.hits++;
    cache->counters.read_ahead_used += slot->unread && slot->by_daemon;
    cache->options.policy->used(cache, slot, kind);
    slot->unread = false;
    slots_event(cache, EVENT_HIT, slot);
}

static void note_miss(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    cache->counters.misses++;
    cache->options.policy->loaded(cache, slot, kind);
    slots_event(cache, EVENT_MISS, slot);
}

/* Holds SECTOR's slot.  Returns 1 if its bytes are there, 0 if they are not, or -EIO. */
static int hold_slot(struct cache *cache, sector_t sector, enum sector_kind kind, struct slot **out)
{
    for (;;) {
        struct slot *slot = slots_find(cache, sector);
        if (slot && slot->holder) {
            slots_wait(cache);
            continue;
        }
        bool is_hit = slot != NULL;
        if (is_hit) {
            note_hit(cache, slot, kind);
        } else {
            slot = make_room(cache);
            if (!slot)
                return -EIO;
            if (slots_find(cache, sector))
                continue; /* C1: another thread missed on it while this one made room. */
            slots_assign(cache, slot, sector);
            note_miss(cache, slot, kind);
        }
        slot->holder = platform_local();
        *out = slot;
        return is_hit;
    }
}

/* Takes spare slots for the uncached sectors at the start of RUN, and returns how many. */
static unsigned claim_spare_slots(struct cache *cache, struct extent run, const void *holder)
{
    unsigned count = 0;
    for (; count < run.count && !slots_find(cache, run.first + count); count++) {
        struct slot *slot = choose_slot(cache, NEED_SPARE);
        if (!slot)
            break;
        slots_assign(cache, slot, run.first + count);
        slot->holder = holder;
        slot->unread = true;
        slot->by_daemon = holder == read_ahead_claim;
        cache->options.policy->loaded(cache, slot, KIND_DATA);
        slots_event(cache, slot->by_daemon ? EVENT_READ_AHEAD : EVENT_READ_ALONG, slot);
    }
    return count;
}

/* ---- Reading.  These too begin and end under the lock. ---- */

/* Reads RUN, whose slots are all held for this purpose. */
static int read_slots(struct cache *cache, struct extent run)
{
    void *buffers[CACHE_RUN_MAX];
    for (unsigned i = 0; i < run.count; i++)
        buffers[i] = slots_find(cache, run.first + i)->data;
    ranked_release(&cache->lock); /* C2 */
    int err = device_read(cache->device, run, buffers);
    ranked_acquire(&cache->lock);
    return err;
}

/* Releases slots after a read.  What a failed read left in them must not be cached. */
static void release_read_slots(struct cache *cache, struct extent run, int err)
{
    for (unsigned i = 0; i < run.count; i++) {
        struct slot *slot = slots_find(cache, run.first + i);
        if (err)
            slots_drop(cache, slot);
        slots_release(cache, slot);
    }
}

/* Files that were made together lie together, each inode with its data.  When misses on inodes
   begin to walk up the disk, such files are being visited in turn, so read on past this one. */
static struct extent widen_inode_miss(struct cache *cache, sector_t sector)
{
    bool walks_on = sector - cache->last_inode_miss < CACHE_RUN_MAX;
    cache->last_inode_miss = sector;
    cache->inode_walk_steps = walks_on ? cache->inode_walk_steps + 1 : 0;
    uint32_t count = cache->inode_walk_steps < INODE_WALK_STEPS ? 1 : CACHE_RUN_MAX;
    return (struct extent){sector, smaller(count, cache->device->layout.sector_count - sector)};
}

/* Reads RUN's first sector into the slot that is held for it, and others along with it. */
static int read_missed(struct cache *cache, struct extent run, enum sector_kind kind)
{
    if (kind == KIND_INODE && cache->options.read_ahead)
        run = widen_inode_miss(cache, run.first);
    struct extent rest = {run.first + 1, smaller(run.count, CACHE_RUN_MAX) - 1};
    rest.count = smaller(rest.count, cache->size / 2);
    rest.count = claim_spare_slots(cache, rest, platform_local());
    int err = read_slots(cache, (struct extent){run.first, 1 + rest.count});
    release_read_slots(cache, rest, err);
    if (err && rest.count > 0) /* The bad sector may be one that nobody has asked for yet. */
        err = read_slots(cache, (struct extent){run.first, 1});
    if (err)
        release_read_slots(cache, (struct extent){run.first, 1}, err);
    return err;
}

/* ---- Holding and releasing ---- */

static const char *content_fault(const struct layout *layout, const struct slot *slot,
                                 enum sector_kind kind)
{
    if (kind == KIND_INDEX)
        return layout_pointers_fault(layout, slot->data->index.pointers, POINTERS_PER_INDEX);
    uint32_t magic = sector_kind_magic(kind);
    return magic ? layout_fault(layout, slot->data, magic, slot->sector) : NULL;
}

/* A sector is checked once, when it is first used as a KIND.  On failure, releases the slot. */
static int adopt_kind(struct cache *cache, struct slot *slot, enum sector_kind kind, bool is_blank)
{
    const char *fault = NULL;
    if (slot->dirty)
        fault = "it is in use as two things";
    else if (!is_blank)
        fault = content_fault(&cache->device->layout, slot, kind);
    if (!fault) {
        slot->kind = kind;
        return 0;
    }
    sector_t sector = slot->sector;
    cache_put(cache, slot);
    return device_damaged(cache->device, sector, fault);
}

int cache_get_first(struct cache *cache, struct extent run, enum sector_kind kind,
                    struct slot **slot)
{
    ranked_acquire(&cache->lock);
    int result = hold_slot(cache, run.first, kind, slot);
    if (result == 0)
        result = read_missed(cache, run, kind);
    ranked_release(&cache->lock);
    if (result < 0)
        return result;
    rank_enter(RANK_SLOT);
    if (kind == (*slot)->kind || kind == KIND_UNKNOWN)
        return 0;
    return adopt_kind(cache, *slot, kind, false);
}

int cache_get_blank(struct cache *cache, sector_t sector, enum sector_kind kind, struct slot **slot)
{
    ranked_acquire(&cache->lock);
    int result = hold_slot(cache, sector, kind, slot);
    ranked_release(&cache->lock);
    if (result < 0)
        return result;
    rank_enter(RANK_SLOT);
    return kind == (*slot)->kind ? 0 : adopt_kind(cache, *slot, kind, true);
}

static void note_change(struct cache *cache, struct slot *slot)
{
    if (!slot->dirty) {
        slot->dirty = true;
        slots_event(cache, EVENT_DIRTY, slot);
    }
    if (slot->change == CHANGE_JOURNALED && !slot->pinned) {
        slot->pinned = true;
        cache->pinned_count++;
        slots_event(cache, EVENT_PIN, slot);
    }
    slot->change = CHANGE_NONE;
}

void cache_put(struct cache *cache, struct slot *slot)
{
    rank_leave(RANK_SLOT);
    ranked_acquire(&cache->lock);
    assert(slot->holder);
    if (slot->change != CHANGE_NONE)
        note_change(cache, slot);
    slots_release(cache, slot);
    ranked_release(&cache->lock);
}

void cache_forget(struct cache *cache, struct extent run)
{
    ranked_acquire(&cache->lock);
    for (unsigned i = 0; i < run.count; i++) {
        struct slot *slot;
        while ((slot = slots_find(cache, run.first + i)) && slot->holder)
            slots_wait(cache);
        if (slot) {
            slots_drop(cache, slot);
            slots_release(cache, slot);
        }
    }
    ranked_release(&cache->lock);
}

/* ---- For read-ahead ---- */

int cache_claim(struct cache *cache, struct extent run)
{
    run.count = smaller(run.count, CACHE_RUN_MAX);
    ranked_acquire(&cache->lock);
    int count = -EEXIST;
    if (!slots_find(cache, run.first)) {
        count = (int)claim_spare_slots(cache, run, read_ahead_claim);
        cache->counters.read_ahead_issued += count;
    }
    ranked_release(&cache->lock);
    return count;
}

void cache_fill(struct cache *cache, struct extent claimed)
{
    ranked_acquire(&cache->lock);
    release_read_slots(cache, claimed, read_slots(cache, claimed));
    ranked_release(&cache->lock);
}
