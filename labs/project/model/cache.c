/* cache.c: 64 sectors in memory, replaced by the clock algorithm and written back lazily.

   One lock guards every entry.  A disk command takes far longer than anything else here, so the
   lock is never held during one.  The entry is marked busy instead: threads that want that entry
   wait, and all others carry on. */
#include "cache.h"

#include <assert.h>
#include <string.h>

#include "filesys/platform.h"

enum { CACHE_ENTRIES = 64 };

struct entry {
    uint8_t data[SECTOR_SIZE];
    sector_t sector;
    bool valid;    /* It stands for SECTOR.  Otherwise it has never been used. */
    bool dirty;    /* DATA is newer than what the disk holds. */
    bool accessed; /* It has been used since the clock hand last passed. */
    bool busy;     /* The disk is reading or writing DATA. */
};

static struct block_device *disk;
static struct entry entries[CACHE_ENTRIES];
static unsigned hand; /* The entry that the clock looks at next. */
static struct platform_lock lock;
static struct platform_cond io_done; /* Signalled when an entry stops being busy. */

void cache_init(struct block_device *device)
{
    disk = device;
    memset(entries, 0, sizeof entries);
    hand = 0;
    platform_lock_init(&lock, "cache");
    platform_cond_init(&io_done, "cache I/O");
}

/* ---- Disk commands.  Each lets go of the lock, so other entries may change meanwhile. ---- */

static void begin_io(struct entry *entry)
{
    entry->busy = true;
    platform_lock_release(&lock);
}

static void end_io(struct entry *entry, int error)
{
    assert(error == 0); /* This file system assumes a disk that never fails. */
    platform_lock_acquire(&lock);
    entry->busy = false;
    platform_cond_broadcast(&io_done);
}

static void read_in(struct entry *entry)
{
    begin_io(entry);
    int error = block_read(disk, entry->sector, entry->data);
    end_io(entry, error);
}

/* The entry keeps its sector while it is written.  A thread that wants the sector therefore waits
   here, and does not fetch the stale copy from the disk. */
static void write_back(struct entry *entry)
{
    begin_io(entry);
    int error = block_write(disk, entry->sector, entry->data);
    end_io(entry, error);
    entry->dirty = false;
}

/* ---- Finding an entry.  The caller holds the lock. ---- */

static struct entry *find(sector_t sector)
{
    for (unsigned i = 0; i < CACHE_ENTRIES; i++)
        if (entries[i].valid && entries[i].sector == sector)
            return &entries[i];
    return NULL;
}

static void advance_hand(void)
{
    hand = (hand + 1) % CACHE_ENTRIES;
}

/* Moves the hand to an entry that has not been used lately.  Each entry that it passes loses its
   accessed bit, and has until the next turn to earn it again: that is the second chance.  One turn
   clears every bit, so two turns find a victim unless all entries are busy.  Then it returns null.
 */
static struct entry *choose_victim(void)
{
    for (unsigned step = 0; step < 2 * CACHE_ENTRIES; step++) {
        struct entry *entry = &entries[hand];
        if (!entry->busy && !entry->accessed)
            return entry;
        entry->accessed = false;
        advance_hand();
    }
    return NULL;
}

/* Returns the entry for SECTOR, which is not busy.  A caller that is about to replace every byte
   has no use for the old ones, and saves a read by saying so. */
static struct entry *get_entry(sector_t sector, bool needs_old_bytes)
{
    /* Waiting and writing back both let other threads run, and one of them may bring SECTOR in or
       use our victim.  So after either, the search starts again. */
    for (;;) {
        struct entry *entry = find(sector);
        if (entry && !entry->busy) {
            entry->accessed = true;
            return entry;
        }
        if (entry) {
            platform_cond_wait(&io_done, &lock);
            continue;
        }

        struct entry *victim = choose_victim();
        if (!victim) {
            platform_cond_wait(&io_done, &lock);
        } else if (victim->dirty) {
            write_back(victim);
        } else {
            /* The entry takes its new name before the read starts.  A second thread that misses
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
    platform_lock_acquire(&lock);
    struct entry *entry = get_entry(sector, true);
    memcpy(buffer, entry->data + offset, size);
    platform_lock_release(&lock);
}

void cache_write(sector_t sector, size_t offset, const void *buffer, size_t size)
{
    platform_lock_acquire(&lock);
    struct entry *entry = get_entry(sector, size < SECTOR_SIZE);
    memcpy(entry->data + offset, buffer, size);
    entry->dirty = true;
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
        get_entry(sector, true);
    platform_lock_release(&lock);
}

void cache_flush(void)
{
    platform_lock_acquire(&lock);
    for (unsigned i = 0; i < CACHE_ENTRIES; i++) {
        struct entry *entry = &entries[i];
        while (entry->dirty && entry->busy) /* Another thread is writing it already. */
            platform_cond_wait(&io_done, &lock);
        if (entry->dirty)
            write_back(entry);
    }
    platform_lock_release(&lock);

    /* The disk has a cache of its own, which a power cut would empty. */
    int error = disk->ops->flush(disk);
    assert(error == 0);
}
