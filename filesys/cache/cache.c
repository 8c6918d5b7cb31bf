/* cache.c: 64 sectors in memory, replaced by second chance and written back lazily.

   This is the cache of the term project's model, with two things added.  The journal can pin a
   slot, which keeps its change off the disk until a commit.  And sectors that lie side by side on
   the disk move in one command, since a long command takes hardly longer than a short one.

   Every access goes through hold_and_fill():

       hold_slot()        finds the sector's slot, which is a hit, or else gives it one:
         make_room()        asks the policy for a victim (policy_second_chance.c),
                            and writes it back if it is dirty (dirty.c).
       read_missed()      reads the sector, and any that are worth reading along with it.

   The two threads that work in the background are in write_behind.c and read_ahead.c. */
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

/* Returns a slot that nobody holds, and that has no change to write.  It keeps its old sector until
   slots_assign(), so the caller is free not to use it.  The lock is released while this writes a
   victim back or waits for one, so the table may have changed by then.  Returns null if waiting
   would be in vain, because no slot may be evicted and none is held. */
static struct slot *make_room(struct cache *cache)
{
    for (;;) {
        struct slot *victim = choose_slot(cache, FOR_MISS);
        if (!victim) /* Then even a sector that was read ahead, and is still awaited, may go. */
            victim = choose_slot(cache, LAST_RESORT);
        if (!victim && !any_slot_is_held(cache))
            return NULL;
        if (!victim) {
            slots_wait(cache);
            continue;
        }
        if (victim->state == SLOT_DIRTY)
            dirty_write_cluster(cache, victim);
        /* It was held during the write, so nobody has changed it again.  If it is still dirty then
           the write failed and aborted the volume, and slot_may_go() now refuses it. */
        if (victim->state != SLOT_DIRTY)
            return victim;
    }
}

static void note_hit(struct cache *cache, struct slot *slot, enum sector_kind kind)
{
    cache->counters.hits++;
    cache->options.policy->used(cache, slot, kind);
    if (slot->state == SLOT_PREFETCHED) {
        if (slot->by_daemon)
            cache->counters.read_ahead_used++;
        slots_set_state(cache, slot, SLOT_CLEAN);
    }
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

/* Gives HOLDER a slot for each sector of RUN in turn, and returns how many it gave.  It stops at a
   sector that is cached, or when no clean slot is left.  So it neither waits nor writes.  Each slot
   is saved for its reader during the next PATIENCE evictions. */
static unsigned claim_for_prefetch(struct cache *cache, struct extent run, const void *holder,
                                   uint32_t patience)
{
    unsigned count = 0;
    for (; count < run.count && !slots_find(cache, run.first + count); count++) {
        struct slot *slot = choose_slot(cache, FOR_PREFETCH);
        if (!slot)
            break;
        slots_assign(cache, slot, run.first + count);
        slots_set_state(cache, slot, SLOT_PREFETCHED);
        slot->holder = holder;
        slot->awaited_until = cache->counters.evictions + patience;
        slot->by_daemon = holder == read_ahead_claim;
        cache->options.policy->loaded(cache, slot, KIND_DATA);
        slots_event(cache, slot->by_daemon ? EVENT_READ_AHEAD : EVENT_READ_ALONG, slot);
    }
    return count;
}

/* ---- Reading.  These too begin and end under the lock. ---- */

/* Returns what one command should read when RUN is wanted.  A guess may make that longer than RUN,
   but it ends with the volume. */
static struct extent command_for(struct cache *cache, struct extent run, enum sector_kind kind)
{
    if (cache->guess_run)
        run.count = larger(run.count, cache->guess_run(cache->volume, run.first, kind));
    uint32_t to_end = cache->io->geometry.sector_count - run.first;
    return (struct extent){run.first, smaller(run.count, smaller(to_end, BLOCK_RUN_MAX))};
}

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

/* Reads RUN's first sector into the slot that is held for it.  The caller will want the rest of RUN
   next, so the same command prefetches what it can of that.  On failure, releases the slot. */
static int read_missed(struct cache *cache, struct extent run, enum sector_kind kind)
{
    /* A long request leaves half of the cache to the inodes and indexes, and to other threads. */
    run.count = smaller(run.count, cache->size / 2);
    struct extent missed = {run.first, 1};
    struct extent rest = {run.first + 1, command_for(cache, run, kind).count - 1};
    /* These slots become PREFETCHED even if RUN asked for them, so that each use counts once.  They
       need no patience, since this thread itself is about to use those that it wants. */
    rest.count = claim_for_prefetch(cache, rest, platform_local(), 0);
    int err = read_slots(cache, (struct extent){run.first, 1 + rest.count});
    release_read_slots(cache, rest, err);
    /* The bad sector may be one that nobody has asked for yet, so try the first on its own. */
    if (err && rest.count > 0)
        err = read_slots(cache, missed);
    if (err)
        release_read_slots(cache, missed, err);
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
                         enum purpose purpose, struct slot **out)
{
    int found = hold_slot(cache, run.first, kind, out);
    if (found < 0)
        return found;
    struct slot *slot = *out;

    /* After an abort a change can never be written, so it gets no slot that readers could use. */
    if (purpose != TO_READ && cache->io->aborted && (found == MISSED || slot == cache->spare)) {
        slots_drop(cache, slot);
        slots_release(cache, slot);
        return -EIO;
    }
    if (found == MISSED)
        return purpose == TO_REPLACE ? 0 : read_missed(cache, run, kind);

    /* Only a damaged disk can lead to a sector that has just been changed as something else. */
    if (kind != slot->kind && kind != KIND_UNKNOWN && slot_is_changed(slot)) {
        slots_release(cache, slot);
        return report_damage(cache->io, run.first, "it is in use as two things");
    }
    return 0;
}

/* Makes SLOT dirty or pinned, as STATE says.  One that is pinned already stays so. */
static void note_change(struct cache *cache, struct slot *slot, enum slot_state state)
{
    if (slot->state == state || slot->state == SLOT_PINNED)
        return;
    if (slot->state == SLOT_CLEAN)
        slots_event(cache, EVENT_DIRTY, slot);
    if (state == SLOT_PINNED)
        slots_event(cache, EVENT_PIN, slot);
    slots_set_state(cache, slot, state);
}

/* ---- File data is copied in and out.  That is quick, so it is done under the cache's lock, which
        saves taking the lock twice for every sector. ---- */

int cache_read(struct cache *cache, struct extent run, struct transfer *transfer)
{
    int err = 0;
    rank_enter(RANK_SLOT);
    ranked_acquire(&cache->lock);
    for (; run.count > 0; run.first++, run.count--) {
        struct slot *slot;
        err = hold_and_fill(cache, run, KIND_DATA, TO_READ, &slot);
        if (err)
            break;
        uint32_t bytes = transfer_bytes(transfer, 1);
        memcpy(transfer->buffer, slot->data->bytes + transfer->offset % SECTOR_SIZE, bytes);
        transfer_advance(transfer, bytes);
        slot->kind = KIND_DATA;
        slots_release(cache, slot);
    }
    ranked_release(&cache->lock);
    rank_leave(RANK_SLOT);
    return err;
}

static int write_sector(struct cache *cache, sector_t sector, struct transfer *transfer,
                        enum write_place place)
{
    uint32_t offset = transfer->offset % SECTOR_SIZE, bytes = transfer_bytes(transfer, 1);
    /* A write needs the sector's old bytes only if it keeps some of them. */
    bool keeps_some = bytes < SECTOR_SIZE && place != INTO_NEW_SECTORS;
    struct slot *slot;
    int err = hold_and_fill(cache, (struct extent){sector, 1}, KIND_DATA,
                            keeps_some ? TO_PATCH : TO_REPLACE, &slot);
    if (err)
        return err;
    if (bytes < SECTOR_SIZE && place == INTO_NEW_SECTORS)
        memset(slot->data, 0, SECTOR_SIZE);
    memcpy(slot->data->bytes + offset, transfer->buffer, bytes);
    transfer_advance(transfer, bytes);
    slot->kind = KIND_DATA;
    slot->owner = transfer->inode;
    if (place == PAST_THE_SIZE && cache->options.policy->appended)
        cache->options.policy->appended(slot, offset + bytes == SECTOR_SIZE);
    note_change(cache, slot, SLOT_DIRTY);
    slots_release(cache, slot);
    return 0;
}

int cache_write(struct cache *cache, struct extent run, struct transfer *transfer,
                enum write_place place)
{
    int err = 0;
    rank_enter(RANK_SLOT);
    ranked_acquire(&cache->lock);
    for (sector_t sector = run.first; !err && sector < extent_end(run); sector++)
        err = write_sector(cache, sector, transfer, place);
    ranked_release(&cache->lock);
    rank_leave(RANK_SLOT);
    return err;
}

/* ---- Metadata is used where it lies, between a get and a put. ---- */

/* Validates a sector the first time that it is used as a KIND.  On failure, releases the slot. */
static int validate_as(struct cache *cache, struct slot *slot, enum sector_kind kind,
                       enum purpose purpose)
{
    sector_t sector = slot->sector;
    const char *fault = NULL;
    if (purpose != TO_REPLACE)
        fault = validate_and_unseal(&cache->io->geometry, kind, sector, slot->data);
    if (fault) {
        cache_put(cache, slot);
        return report_damage(cache->io, sector, fault);
    }
    slot->kind = kind;
    return 0;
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

int cache_get_to_change(struct cache *cache, sector_t sector, enum sector_kind kind,
                        struct slot **slot)
{
    return get(cache, (struct extent){sector, 1}, kind, TO_PATCH, slot);
}

int cache_get_blank(struct cache *cache, sector_t sector, enum sector_kind kind, struct slot **slot)
{
    return get(cache, (struct extent){sector, 1}, kind, TO_REPLACE, slot);
}

void cache_put(struct cache *cache, struct slot *slot)
{
    rank_leave(RANK_SLOT);
    ranked_acquire(&cache->lock);
    assert(slot->holder);
    if (slot->changed_to != SLOT_EMPTY) {
        note_change(cache, slot, slot->changed_to);
        slot->changed_to = SLOT_EMPTY;
    }
    slots_release(cache, slot);
    ranked_release(&cache->lock);
}

void cache_let_go(struct cache *cache, struct slot *const kept[], unsigned count)
{
    ranked_acquire(&cache->lock);
    for (unsigned i = 0; i < count; i++) {
        kept[i]->keepers--;
        slots_end_use(cache, kept[i]);
    }
    ranked_release(&cache->lock);
}

/* ---- For read-ahead ---- */

struct extent cache_claim(struct cache *cache, struct extent run, bool is_awaited)
{
    /* If the whole cache is replaced twice and the reader has not come, it probably never will. */
    uint32_t patience = is_awaited ? 2 * cache->size : 0;
    ranked_acquire(&cache->lock);
    while (run.count > 0 && slots_find(cache, run.first))
        run = (struct extent){run.first + 1, run.count - 1};
    if (run.count > 0) {
        run = command_for(cache, run, KIND_DATA);
        run.count = claim_for_prefetch(cache, run, read_ahead_claim, patience);
        cache->counters.read_ahead_issued += run.count;
    }
    ranked_release(&cache->lock);
    return run;
}

void cache_fill(struct cache *cache, struct extent claimed)
{
    ranked_acquire(&cache->lock);
    release_read_slots(cache, claimed, read_slots(cache, claimed));
    ranked_release(&cache->lock);
}

/* ---- Emptying slots ---- */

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
        if (slot->state != SLOT_EMPTY && !slot_is_changed(slot) &&
            slot_may_go(cache, slot, LAST_RESORT))
            slots_drop(cache, slot);
        if (slot->state == SLOT_EMPTY && slot != cache->spare)
            list_move_before(&cache->empty, &slot->link); /* They will fill in their order. */
    }
    cache->hand = 0;
    ranked_release(&cache->lock);
}
