#include "kernel/trace/trace.h"

#include <stdio.h>
#include <string.h>

#include "devices/clock/timer.h"
#include "filesys/fsck/fsck.h"
#include "filesys/inode/volume.h"
#include "filesys/policy.h"
#include "kernel/cpu/paging.h"
#include "kernel/system/mount.h"
#include "kernel/threads/sync.h"
#include "lib/format.h"

enum { PORT_DEBUG_CONSOLE = 0xe9, TRACE_VERSION = 1 };

static const char *const kind_names[] = {
    [KIND_UNKNOWN] = "",        [KIND_DATA] = "data",        [KIND_INDEX] = "index",
    [KIND_BITMAP] = "free map", [KIND_SUPER] = "superblock", [KIND_INODE] = "inode",
    [KIND_NODE] = "directory",
};

static struct lock line_lock = LOCK_INITIALIZER(line_lock, "trace");
static bool is_on;

/* ---- Lines ---- */

static void send(void *unused, const char *text, size_t length)
{
    (void)unused;
    __asm__ volatile("rep outsb" : "+S"(text), "+c"(length) : "d"(PORT_DEBUG_CONSOLE) : "memory");
}

PRINTF_LIKE(1, 2) static void emit(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_to(send, NULL, format, arguments);
    va_end(arguments);
}

/* A name is bytes, not always UTF-8, so each byte is written as the character with its number. */
static void emit_text(const char *key, const char *text)
{
    emit(",\"%s\":\"", key);
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        emit(*at < ' ' || *at > '~' || strchr("\"\\", *at) ? "\\u%04x" : "%c", *at);
    emit("\"");
}

static void begin_line(const char *event)
{
    lock_acquire(&line_lock);
    emit("{\"event\":\"%s\",\"us\":%llu", event, timer_microseconds());
}

static void end_line(void)
{
    emit("}\n");
    lock_release(&line_lock);
}

/* ---- Events ---- */

void trace_start(const struct fs_options *options, sector_t disk_sectors)
{
    is_on = true;
    begin_line("start");
    emit(",\"version\":%d,\"slots\":%u,\"sectors\":%u", TRACE_VERSION, options->cache_size,
         disk_sectors);
    emit_text("policy", options->policy->name);
    end_line();
}

/* The disk cannot yet say what a changed sector is.  So the trace does, and also says where in
   memory its bytes lie, for an emulator that wants to read them. */
static void emit_contents(const struct slot *slot)
{
    emit_text("kind", kind_names[cache_kind_of(slot)]);
    emit(",\"address\":%u", (unsigned)paging_physical(slot->data));
}

void trace_cache_event(void *unused, const struct cache_event *event)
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
    (void)unused;
    if (!is_on)
        return;
    begin_line(names[event->kind]);
    emit(",\"sector\":%u,\"slot\":%u,\"hand\":%u,\"merit\":%u", event->sector, event->slot,
         event->hand, event->merit);
    if (event->kind == EVENT_DIRTY && root_volume)
        emit_contents(&root_volume->cache.slots[event->slot]);
    end_line();
}

void trace_command(const struct disk_command *command, int result, uint64_t modelled_ns)
{
    static const char *const names[] = {
        [DISK_READ] = "read", [DISK_WRITE] = "write", [DISK_FLUSH] = "flush"};
    if (!is_on)
        return;
    begin_line(names[command->operation]);
    emit(",\"sector\":%u,\"count\":%u,\"ok\":%s,\"model_ns\":%llu", command->first, command->count,
         result ? "false" : "true", modelled_ns);
    end_line();
}

void trace_mark(const char *text)
{
    if (!is_on)
        return;
    begin_line("mark");
    emit_text("text", text);
    end_line();
}

/* ---- The map.  The check meets every name and every sector, so it listens to one. ---- */

static void map_name(void *unused, sector_t directory, const char *name, sector_t inode)
{
    (void)unused;
    begin_line("name");
    emit(",\"directory\":%u,\"inode\":%u", directory, inode);
    emit_text("name", name);
    end_line();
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
    begin_line("owns");
    emit(",\"inode\":%u,\"sector\":%u,\"count\":%u", owned.inode, owned.run.first, owned.run.count);
    emit_text("kind", kind_names[owned.kind]);
    end_line();
}

static void map_sector(void *unused, sector_t inode, sector_t sector, enum sector_kind kind)
{
    (void)unused;
    if (inode != owned.inode || kind != owned.kind || sector != extent_end(owned.run)) {
        end_owned_run();
        owned.inode = inode;
        owned.kind = kind;
        owned.run = (struct extent){sector, 0};
    }
    owned.run.count++;
}

void trace_finish(struct block_device *disk)
{
    if (!is_on)
        return;
    is_on = false;
    int faults = disk ? fsck_survey(disk, &(struct fsck_surveyor){NULL, map_name, map_sector}) : -1;
    end_owned_run();
    begin_line("end");
    emit(",\"mapped\":%s", faults < 0 ? "false" : "true");
    end_line();
}
