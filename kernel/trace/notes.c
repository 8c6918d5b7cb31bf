/* notes.c: a picture of a student's cache, kept from its calls of fs_note().  The defaults of
   fs_optional.h that need it, or need the kernel's disk, are here too. */
#include "devices/disk/disk.h"
#include "kernel/threads/scheduler.h"
#include "kernel/trace/calls.h"
#include "lib/replaceable.h"

enum { SLOTS_MAX = 256 };

/* Guard: preemption off.  A sector that is loaded takes the first place that is free. */
static struct noted_slot {
    sector_t sector;
    bool valid, dirty;
} slots[SLOTS_MAX];
static unsigned slot_count;
static struct fs_counters counters;

/* Returns SECTOR's place, or else a free one, or SLOTS_MAX if there is none. */
static unsigned place_of(sector_t sector)
{
    unsigned vacant = slot_count;
    for (unsigned place = slot_count; place-- > 0;) {
        if (!slots[place].valid)
            vacant = place;
        else if (slots[place].sector == sector)
            return place;
    }
    return vacant;
}

static void apply(enum fs_note note, sector_t sector, const char *event)
{
    unsigned place = place_of(sector);
    if (place == SLOTS_MAX)
        return;
    bool stays_dirty = note == FS_NOTE_HIT && slots[place].dirty;
    slots[place] =
        (struct noted_slot){sector, note != FS_NOTE_EVICT, note == FS_NOTE_DIRTY || stays_dirty};
    slot_count += place == slot_count;
    if (trace_is_on) {
        trace_begin_line(event);
        trace_emit(",\"sector\":%u,\"slot\":%u,\"hand\":0,\"merit\":0", sector, place);
        trace_end_line();
    }
}

void fs_note(enum fs_note note, sector_t sector)
{
    static const char *const events[] = {[FS_NOTE_HIT] = "hit",
                                         [FS_NOTE_LOAD] = "miss",
                                         [FS_NOTE_DIRTY] = "dirty",
                                         [FS_NOTE_CLEAN] = "write-back",
                                         [FS_NOTE_EVICT] = "evict"};
    preemption_disable();
    counters.hits += note == FS_NOTE_HIT;
    counters.misses += note == FS_NOTE_LOAD;
    counters.write_backs += note == FS_NOTE_CLEAN;
    counters.evictions += note == FS_NOTE_EVICT;
    if (note != FS_NOTE_HIT || trace_is_on) /* A hit changes no slot, and must stay cheap. */
        apply(note, sector, events[note]);
    preemption_enable();
}

void trace_forget_notes(void)
{
    for (unsigned place = 0; place < slot_count; place++)
        if (slots[place].valid)
            apply(FS_NOTE_EVICT, slots[place].sector, "drop");
    counters = (struct fs_counters){0};
}

REPLACEABLE struct fs_counters fs_counters(struct volume *volume)
{
    return counters;
}

REPLACEABLE bool fs_slot_info(struct volume *volume, unsigned index, struct fs_slot_info *info)
{
    if (index < slot_count)
        *info = (struct fs_slot_info){.valid = slots[index].valid,
                                      .dirty = slots[index].dirty,
                                      .sector = slots[index].sector};
    return index < slot_count;
}

REPLACEABLE int fs_drop_cache(struct volume *volume)
{
    return -ENOSYS;
}

REPLACEABLE int fs_peek_sector(struct volume *volume, sector_t sector, void *buffer)
{
    int err = fs_sync(volume);
    return err ? err : block_read(&disk_get(0)->block, sector, buffer);
}

REPLACEABLE void trace_watch_cache(sector_t disk_sectors)
{
    trace_start(0, "", disk_sectors);
}

REPLACEABLE bool trace_map(struct block_device *disk)
{
    return false;
}
