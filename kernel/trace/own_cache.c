/* own_cache.c: what a trace says of Adzuki's own cache and format.  The term project lacks it. */
#include "filesys/fsck/fsck.h"
#include "filesys/inode/volume.h"
#include "filesys/policy.h"
#include "kernel/cpu/paging.h"
#include "kernel/system/mount.h"
#include "kernel/trace/trace.h"

static const char *const kind_names[] = {
    [KIND_UNKNOWN] = "",        [KIND_DATA] = "data",        [KIND_INDEX] = "index",
    [KIND_BITMAP] = "free map", [KIND_SUPER] = "superblock", [KIND_INODE] = "inode",
    [KIND_NODE] = "directory",
};

/* The disk cannot yet say what a changed sector is.  So the trace does, and also says where in
   memory its bytes lie, for an emulator that wants to read them. */
static void emit_contents(const struct slot *slot)
{
    trace_emit_text("kind", kind_names[cache_kind_of(slot)]);
    trace_emit(",\"address\":%u", (unsigned)paging_physical(slot->data));
}

static void trace_cache_event(void *unused, const struct cache_event *event)
{
    static const char *const names[] = {
        [EVENT_HIT] = "hit",
        [EVENT_MISS] = "miss",
        [EVENT_READ_ALONG] = "read-along",
        [EVENT_READ_AHEAD] = "read-ahead",
        [EVENT_EVICT] = "evict",
        [EVENT_DROP] = "drop",
        [EVENT_DIRTY] = "dirty",
        [EVENT_PIN] = "pin",
        [EVENT_WRITE_BACK] = "write-back",
        [EVENT_SECOND_CHANCE] = "spare",
    };
    if (!trace_is_on)
        return;
    trace_begin_line(names[event->kind]);
    trace_emit(",\"sector\":%u,\"slot\":%u,\"hand\":%u,\"merit\":%u", event->sector, event->slot,
               event->hand, event->merit);
    if (event->kind == EVENT_DIRTY && root_volume)
        emit_contents(&root_volume->cache.slots[event->slot]);
    trace_end_line();
}

void trace_watch_cache(sector_t disk_sectors)
{
    trace_start(mount_options.cache_size, mount_options.policy->name, disk_sectors);
    mount_options.observer = trace_cache_event;
}

/* ---- The map.  The check meets every name and every sector, so it listens to one. ---- */

static void map_name(void *unused, sector_t directory, const char *name, sector_t inode)
{
    trace_begin_line("name");
    trace_emit(",\"directory\":%u,\"inode\":%u", directory, inode);
    trace_emit_text("name", name);
    trace_end_line();
}

/* Adjacent sectors of one owner and one kind make one line. */
static struct {
    sector_t inode;
    enum sector_kind kind;
    struct extent run;
} owned;

static void end_owned_run(void)
{
    if (owned.run.count == 0)
        return;
    trace_begin_line("owns");
    trace_emit(",\"inode\":%u,\"sector\":%u,\"count\":%u", owned.inode, owned.run.first,
               owned.run.count);
    trace_emit_text("kind", kind_names[owned.kind]);
    trace_end_line();
}

static void map_sector(void *unused, sector_t inode, sector_t sector, enum sector_kind kind)
{
    if (inode != owned.inode || kind != owned.kind || sector != extent_end(owned.run)) {
        end_owned_run();
        owned.inode = inode;
        owned.kind = kind;
        owned.run = (struct extent){sector, 0};
    }
    owned.run.count++;
}

bool trace_map(struct block_device *disk)
{
    int faults = fsck_survey(disk, &(struct fsck_surveyor){NULL, map_name, map_sector});
    end_owned_run();
    return faults >= 0;
}
