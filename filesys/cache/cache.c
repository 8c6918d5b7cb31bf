#include "filesys/cache/cache.h"

#include <assert.h>
#include <string.h>

#include "filesys/cache/dirty.h"
#include "filesys/format/validate.h"
#include "filesys/policy.h"

/* This stands as the holder of slots that wait for the read-ahead daemon. */
static const char read_ahead_claim[] = "read-ahead";

/* ---- Finding a slot.  These run under the cache's lock. ---- */

/* Returns an empty slot, or else the policy's victim, or else null. */
static struct slot *choose_slot(struct cache *cache, enum need need)
{
    if (cache->empty_count > 0)
        return slot_of(cache->empty.next);
    struct slot *victim = cache->options.policy->choose(cache, need);
    bool has_spare = need == LAST_RESORT && cache->io->aborted && !cache->spare->holder;
    return !victim && has_spare ? cache->spare : victim;
}

static bool any_slot_is_held(const struct cache *cache)
{
    for (const struct slot *slot = cache->slots; slot <= cache->spare; slot++)
        if (slot->holder)
            return true;
    return false;
}

/* Returns a clean slot that nobody holds.  It releases the lock while it writes a victim back or
   waits for one, so the table may have changed by then.  Returns null if waiting would be in vain,
   because no slot may be evicted and none is held. */
static struct slot *make_room(struct cache *cache)
{
    for (;;) {
        struct slot *victim = choose_slot(cache, FOR_MISS);
        if (!victim) /* Then even a sector that was read ahead, and not yet used, may go. */
            victim = choose_slot(cache, LAST_RESORT);
        if (!victim && !any_slot_is_held(cache))
            return NULL;
        if (!victim) {
            slots_wait(cache);
            continue;
        }
        if (victim->dirty)
            dirty_write_cluster(cache, victim);
        /* If it is still dirty then the write failed, and the policy now passes it over. */
        if (!victim->dirty)
            return victim;
    }
}

static void note_hit(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    cache->counters.hits++;
    if (slot->prefetched && slot->by_daemon)
        cache->counters.read_ahead_used++;
    cache->options.policy->used(cache, slot, kind);
    slot->prefetched = false;
    slots_event(cache, EVENT_HIT, slot);
}

static void note_miss(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    cache->counters.misses++;
    cache->options.policy->loaded(cache, slot, kind);
    slots_event(cache, EVENT_MISS, slot);
}

enum { MISSED = 0, HIT = 1 };

/* Makes this thread the holder of SECTOR's slot, taking one for it if it has none.  Returns HIT;
   or MISSED, after which the caller must fill the slot; or -EIO. */
static int hold_slot(struct cache *cache, sector_t sector, enum sector_kind kind, struct slot **out)
{
    for (;;) {
        struct slot *slot = slots_find(cache, sector);
        if (slot && slot->holder) {
            slots_wait(cache); /* This releases the lock, so look again afterwards. */
            continue;
        }
        bool is_hit = slot != NULL;
        if (is_hit) {
            note_hit(cache, slot, kind);
        } else {
            slot = make_room(cache);
            if (!slot)
                return -EIO;
            /* Another thread may have loaded the sector while this one made room.  A sector
               must not get two slots (C1), so start again and use the one that it has. */
            if (slots_find(cache, sector))
                continue;
            slots_assign(cache, slot, sector); /* This evicts the sector that it had. */
            note_miss(cache, slot, kind);
        }
        slot->holder = platform_local(); /* That address stands for this thread. */
        *out = slot;
        return is_hit ? HIT : MISSED;
    }
}

/* Returns how many sectors a read should fetch, even if fewer were asked for.  Empty slots cost
   nothing to fill, so it is one for each 128 of them: none by default, and a whole command in the
   largest cache.  But the less of the volume the cache can hold, the less likely they are to be
   used, so that share of a command is the limit. */
static uint32_t read_around(const struct cache *cache)
{
    uint32_t share = BLOCK_RUN_MAX * cache->size / cache->io->geometry.sector_count;
    return cache->options.read_ahead ? smaller(cache->empty_count / 128, share) : 0;
}

/* Gives HOLDER slots for the uncached sectors at the start of RUN, which read_around() may make
   longer.  Returns how many.  It never waits for a holder, and stops when no clean slot is left.
   But it may first write dirty data back, and releases the lock while it does. */
static unsigned claim_for_prefetch(struct cache *cache, struct extent run, const void *holder)
{
    /* A miss has a sector of its own to read in the same command. */
    uint32_t most = smaller(BLOCK_RUN_MAX - 1, cache->io->geometry.sector_count - run.first);
    run.count = smaller(larger(run.count, read_around(cache)), most);

    /* When files are being copied, the writer fills the cache with dirty sectors.  They must be
       written soon anyway, and doing so now lets both the writes and the reads be long. */
    unsigned unpinned_dirty = cache->dirty_count - cache->pinned_count;
    if (run.count > cache->empty_count && unpinned_dirty >= cache->size * 3 / 8)
        dirty_write_data(cache);

    unsigned count = 0;
    for (; count < run.count && !slots_find(cache, run.first + count); count++) {
        struct slot *slot = choose_slot(cache, FOR_PREFETCH);
        if (!slot)
            break;
        slots_assign(cache, slot, run.first + count);
        slot->holder = holder;
        slot->prefetched = true;
        slot->by_daemon = holder == read_ahead_claim;
        cache->options.policy->loaded(cache, slot, KIND_DATA);
        slots_event(cache, slot->by_daemon ? EVENT_READ_AHEAD : EVENT_READ_ALONG, slot);
    }
    return count;
}

/* ---- Reading.  These too begin and end under the lock. ---- */

/* Reads RUN into its slots.  They are all held, so the lock can be released meanwhile (C2). */
static int read_slots(struct cache *cache, struct extent run)
{
    void *buffers[BLOCK_RUN_MAX];
    for (unsigned i = 0; i < run.count; i++)
        buffers[i] = slots_find(cache, run.first + i)->data;
    ranked_release(&cache->lock);
    int err = io_read(cache->io, run, buffers);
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

/* Reads RUN's first sector into the slot that is held for it, and prefetches what it can of the
   rest in the same command.  On failure, releases the slot. */
static int read_missed(struct cache *cache, struct extent run)
{
    struct extent rest = {run.first + 1, smaller(run.count - 1, cache->size / 2)};
    rest.count = claim_for_prefetch(cache, rest, platform_local());
    int err = read_slots(cache, (struct extent){run.first, 1 + rest.count});
    release_read_slots(cache, rest, err);
    /* The bad sector may be one that nobody has asked for yet, so try the first on its own. */
    if (err && rest.count > 0)
        err = read_slots(cache, (struct extent){run.first, 1});
    if (err)
        release_read_slots(cache, (struct extent){run.first, 1}, err);
    return err;
}

/* What a thread is going to do with a sector. */
enum purpose {
    TO_READ,
    TO_PATCH,   /* It changes some of the bytes, so a miss must read the others. */
    TO_REPLACE, /* It sets all of the bytes, so a miss need read nothing. */
};

/* Holds the slot of RUN's first sector, with its bytes in it if PURPOSE needs them. */
static int hold_and_fill(struct cache *cache, struct extent run, enum sector_kind kind,
                         enum purpose purpose, struct slot **slot)
{
    int found = hold_slot(cache, run.first, kind, slot);
    if (found < 0)
        return found;
    /* After an abort new bytes could never be written, and would take a slot from the readers. */
    if (purpose != TO_READ && cache->io->aborted) {
        release_read_slots(cache, (struct extent){run.first, 1}, found == MISSED ? -EIO : 0);
        return -EIO;
    }
    if (found == HIT || purpose == TO_REPLACE)
        return 0;
    if (kind == KIND_INODE && cache->options.read_ahead) {
        /* Files that are visited in the order in which they were made lie one after another. */
        struct extent ahead = {cache->last_inode_missed + 1, 2 * SMALL_FILE_SECTORS};
        if (extent_contains(ahead, run.first))
            run.count = SMALL_FILE_SECTORS;
        cache->last_inode_missed = run.first;
    }
    return read_missed(cache, run);
}

/* ---- Holding and releasing ---- */

/* Validates a sector the first time that it is used as a KIND.  On failure, releases the slot. */
static int validate_as(struct cache *cache, struct slot *slot, enum sector_kind kind,
                       enum purpose purpose)
{
    const char *fault = NULL;
    if (slot->dirty)
        fault = "it is in use as two things";
    else if (purpose != TO_REPLACE)
        fault = validate_and_unseal(&cache->io->geometry, kind, slot->sector, slot->data);
    if (!fault) {
        slot->kind = kind;
        return 0;
    }
    sector_t sector = slot->sector;
    cache_put(cache, slot);
    return report_damage(cache->io, sector, fault);
}

static int get(struct cache *cache, struct extent run, enum sector_kind kind, enum purpose purpose,
               struct slot **slot)
{
    rank_enter(RANK_SLOT);
    ranked_acquire(&cache->lock);
    int err = hold_and_fill(cache, run, kind, purpose, slot);
    ranked_release(&cache->lock);
    if (err)
        rank_leave(RANK_SLOT);
    else if (kind != (*slot)->kind && kind != KIND_UNKNOWN)
        err = validate_as(cache, *slot, kind, purpose);
    return err;
}

int cache_get_run(struct cache *cache, struct extent run, enum sector_kind kind, struct slot **slot)
{
    return get(cache, run, kind, TO_READ, slot);
}

int cache_get_blank(struct cache *cache, sector_t sector, enum sector_kind kind, struct slot **slot)
{
    return get(cache, (struct extent){sector, 1}, kind, TO_REPLACE, slot);
}

static void note_change(struct cache *cache, struct slot *slot)
{
    if (!slot->dirty) {
        slot->dirty = true;
        list_push_back(&cache->dirty, &slot->link);
        cache->dirty_count++;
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

void cache_drop_clean(struct cache *cache)
{
    ranked_acquire(&cache->lock);
    for (struct slot *slot = cache->slots; slot <= cache->spare; slot++) {
        while (slot->holder)
            slots_wait(cache);
        if (slot->valid && !slot->dirty)
            slots_drop(cache, slot);
        if (!slot->valid && slot != cache->spare)
            list_move_before(&cache->empty, &slot->link); /* They will fill in their order. */
    }
    cache->hand = 0;
    ranked_release(&cache->lock);
}

/* ---- File data.  Copying is quick, so it is done under the cache's lock, which saves taking that
        lock twice for every sector. ---- */

static void copy_sector(struct cache *cache, struct slot *slot, struct transfer *transfer,
                        enum copy how)
{
    uint8_t *place = slot->data->bytes + transfer->offset % SECTOR_SIZE;
    uint32_t bytes = transfer_bytes(transfer, 1);
    slot->kind = KIND_DATA;
    if (how == COPY_OUT) {
        memcpy(transfer->buffer, place, bytes);
    } else {
        if (how == COPY_INTO_NEW && bytes < SECTOR_SIZE)
            memset(slot->data, 0, SECTOR_SIZE);
        memcpy(place, transfer->buffer, bytes);
        if (how == COPY_AT_END && cache->options.policy == &policy_clock)
            clock_note_append(slot, place + bytes == slot->data->bytes + SECTOR_SIZE);
        slot->owner = transfer->inode;
        note_change(cache, slot);
    }
    transfer_advance(transfer, bytes);
}

int cache_copy(struct cache *cache, struct extent run, struct transfer *transfer, enum copy how)
{
    int err = 0;
    rank_enter(RANK_SLOT);
    ranked_acquire(&cache->lock);
    for (; !err && run.count > 0; run.first++, run.count--) {
        /* A write needs the sector's old bytes only if it keeps some of them. */
        bool keeps_some = how != COPY_INTO_NEW && transfer_bytes(transfer, 1) < SECTOR_SIZE;
        enum purpose purpose = how == COPY_OUT ? TO_READ : keeps_some ? TO_PATCH : TO_REPLACE;
        struct extent wanted = {run.first, how == COPY_OUT ? run.count : 1};
        struct slot *slot;
        err = hold_and_fill(cache, wanted, KIND_DATA, purpose, &slot);
        if (err)
            break;
        if (slot->dirty && slot->kind != KIND_DATA)
            err = report_damage(cache->io, run.first, "it is in use as two things");
        else
            copy_sector(cache, slot, transfer, how);
        slots_release(cache, slot);
    }
    ranked_release(&cache->lock);
    rank_leave(RANK_SLOT);
    return err;
}

/* ---- For read-ahead ---- */

int cache_claim(struct cache *cache, struct extent run)
{
    ranked_acquire(&cache->lock);
    int count = -EEXIST;
    if (!slots_find(cache, run.first)) {
        count = (int)claim_for_prefetch(cache, run, read_ahead_claim);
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
