/* cache.c: CACHE_SLOTS sectors in memory, replaced by the clock algorithm and written back lazily.

   One lock guards every slot.  A disk command takes far longer than anything else here, so the
   lock is never held during one.  The slot is marked busy instead: threads that want that slot
   wait, and all others carry on.  The calls of fs_note() only let a trace show the slots. */
#include "cache.h"

#include <assert.h>
#include <string.h>

#include "filesys/fs.h"

enum { CACHE_SLOTS = 64 };

struct slot {
    uint8_t data[SECTOR_SIZE];
    sector_t sector;
    bool valid;    /* It stands for SECTOR.  Otherwise it has never been used. */
    bool dirty;    /* DATA is newer than what the disk holds. */
    bool accessed; /* It has been used since the clock hand last passed. */
    bool busy;     /* The disk is reading or writing DATA. */
};

static struct block_device *disk;
static struct slot slots[CACHE_SLOTS];
static unsigned hand; /* The slot that the clock looks at next. */
static struct platform_lock lock;
static struct platform_cond io_done; /* Signalled when a slot stops being busy. */

void cache_init(struct block_device *device)
{
    disk = device;
    memset(slots, 0, sizeof slots);
    hand = 0;
    platform_lock_init(&lock, "cache");
    platform_cond_init(&io_done, "cache I/O");
}

/* ---- Disk commands.  Each lets go of the lock, so other slots may change meanwhile. ---- */

static void begin_io(struct slot *slot)
{
    slot->busy = true;
    platform_lock_release(&lock);
}

static void end_io(struct slot *slot, int error)
{
    assert(error == 0); /* This file system assumes a disk that never fails. */
    platform_lock_acquire(&lock);
    slot->busy = false;
    platform_cond_broadcast(&io_done);
}

static void read_in(struct slot *slot)
{
    begin_io(slot);
    int error = block_read(disk, slot->sector, slot->data);
    end_io(slot, error);
}

/* The slot keeps its sector while it is written.  A thread that wants the sector therefore waits
   here, and does not fetch the stale copy from the disk. */
static void write_back(struct slot *slot)
{
    begin_io(slot);
    int error = block_write(disk, slot->sector, slot->data);
    end_io(slot, error);
    slot->dirty = false;
    fs_note(FS_NOTE_CLEAN, slot->sector);
}

/* ---- Finding a slot.  The caller holds the lock. ---- */

static struct slot *find(sector_t sector)
{
    for (unsigned i = 0; i < CACHE_SLOTS; i++)
        if (slots[i].valid && slots[i].sector == sector)
            return &slots[i];
    return NULL;
}

static void advance_hand(void)
{
    hand = (hand + 1) % CACHE_SLOTS;
}

/* Moves the hand to a slot that has not been used lately.  Each slot that it passes loses its
   accessed bit, and has until the next turn to earn it again: that is the second chance.  One turn
   clears every bit, so two turns find a victim unless all slots are busy.  Then it gives null. */
static struct slot *choose_victim(void)
{
    for (unsigned step = 0; step < 2 * CACHE_SLOTS; step++) {
        struct slot *slot = &slots[hand];
        if (!slot->busy && !slot->accessed)
            return slot;
        slot->accessed = false;
        advance_hand();
    }
    return NULL;
}

/* Returns the slot for SECTOR, which is not busy.  A caller that is about to replace every byte
   has no use for the old ones, and saves a read by saying so. */
static struct slot *get_slot(sector_t sector, bool needs_old_bytes)
{
    /* Waiting and writing back both let other threads run, and one of them may bring SECTOR in or
       use our victim.  So after either, the search starts again. */
    for (;;) {
        struct slot *slot = find(sector);
        if (slot && !slot->busy) {
            fs_note(FS_NOTE_HIT, sector);
            slot->accessed = true;
            return slot;
        }
        if (slot) {
            platform_cond_wait(&io_done, &lock);
            continue;
        }

        struct slot *victim = choose_victim();
        if (!victim) {
            platform_cond_wait(&io_done, &lock);
        } else if (victim->dirty) {
            write_back(victim);
        } else {
            if (victim->valid)
                fs_note(FS_NOTE_EVICT, victim->sector);
            fs_note(FS_NOTE_LOAD, sector);
            /* The slot takes its new name before the read starts.  A second thread that misses
               on SECTOR then finds it, and waits for this read. */
            victim->sector = sector;
            victim->valid = true;
            victim->accessed = true;
            advance_hand();
            if (needs_old_bytes)
                read_in(victim);
            return victim;
        }
    }
}

/* ---- The interface ---- */

void cache_read(sector_t sector, size_t offset, void *buffer, size_t size)
{
    assert(offset + size <= SECTOR_SIZE);
    platform_lock_acquire(&lock);
    struct slot *slot = get_slot(sector, true);
    memcpy(buffer, slot->data + offset, size);
    platform_lock_release(&lock);
}

void cache_write(sector_t sector, size_t offset, const void *buffer, size_t size)
{
    platform_lock_acquire(&lock);
    struct slot *slot = get_slot(sector, size < SECTOR_SIZE);
    memcpy(slot->data + offset, buffer, size);
    fs_note(FS_NOTE_DIRTY, sector);
    slot->dirty = true;
    platform_lock_release(&lock);
}

void cache_zero(sector_t sector)
{
    static const uint8_t zeros[SECTOR_SIZE];
    cache_write(sector, 0, zeros, SECTOR_SIZE);
}

void cache_prefetch(sector_t sector)
{
    platform_lock_acquire(&lock);
    if (!find(sector))
        get_slot(sector, true);
    platform_lock_release(&lock);
}

void cache_flush(void)
{
    platform_lock_acquire(&lock);
    for (unsigned i = 0; i < CACHE_SLOTS; i++) {
        struct slot *slot = &slots[i];
        while (slot->dirty && slot->busy) /* Another thread is writing it already. */
            platform_cond_wait(&io_done, &lock);
        if (slot->dirty)
            write_back(slot);
    }
    platform_lock_release(&lock);

    /* The disk has a cache of its own, which a power cut would empty. */
    int error = disk->ops->flush(disk);
    assert(error == 0);
}
