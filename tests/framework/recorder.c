#include "tests/framework/recorder.h"

#include <assert.h>
#include <errno.h>
#include <string.h>

void trace_add(struct trace *trace, struct trace_event event)
{
    if (trace->count == trace->capacity) {
        trace->capacity = 2 * trace->capacity + 64;
        struct trace_event *events = arena_alloc(trace->capacity * sizeof event);
        if (trace->count > 0)
            memcpy(events, trace->events, trace->count * sizeof event);
        trace->events = events;
    }
    trace->events[trace->count++] = event;
}

void trace_replay(const struct trace *trace, unsigned moment, struct image *image,
                  bool (*survives)(const struct trace_event *, void *context), void *context)
{
    unsigned flushed = moment; /* The events before this one are safe. */
    while (flushed > 0 && trace->events[flushed - 1].kind != TRACE_FLUSH)
        flushed--;
    for (unsigned i = 0; i < moment; i++) {
        const struct trace_event *event = &trace->events[i];
        if (event->kind == TRACE_WRITE && (i < flushed || (survives && survives(event, context))))
            image_set(image, event->number, event->contents);
    }
}

static struct recorder *lock(struct block_device *block)
{
    struct recorder *recorder = (struct recorder *)block;
    platform_lock_acquire(&recorder->lock);
    return recorder;
}

static int unlock(struct recorder *recorder, bool failed)
{
    platform_lock_release(&recorder->lock);
    return failed ? -EIO : 0;
}

static bool touches_bad_sector(const struct disk_fault *fault, sector_t first, unsigned count)
{
    sector_t bad = fault->bad_sectors.first, bad_end = bad + fault->bad_sectors.count;
    return bad < bad_end && first < bad_end && bad < first + count;
}

static bool is_doomed(struct recorder *recorder, enum command command, sector_t first,
                      unsigned count)
{
    assert(command == COMMAND_FLUSH || (count > 0 && count <= BLOCK_RUN_MAX));
    assert((uint64_t)first + count <= recorder->block.sector_count);
    const struct disk_fault *fault = &recorder->fault;
    unsigned nth = ++recorder->commands[command];
    bool is_its_turn = nth >= fault->nth && nth < fault->nth + fault->length;
    bool doomed =
        fault->command == command && (is_its_turn || touches_bad_sector(fault, first, count));
    if (doomed)
        recorder->failures++;
    return doomed;
}

static int read_run(struct block_device *block, sector_t first, unsigned count,
                    void *const buffers[])
{
    struct recorder *recorder = lock(block);
    bool doomed = !recorder->reads_are_spared && is_doomed(recorder, COMMAND_READ, first, count);
    for (unsigned i = 0; i < count; i++) {
        if (doomed)
            memset(buffers[i], 0xEE, SECTOR_SIZE);
        else
            memcpy(buffers[i], image_get(recorder->image, first + i), SECTOR_SIZE);
    }
    return unlock(recorder, doomed);
}

static void write_sector(struct recorder *recorder, sector_t sector, const void *bytes)
{
    if (recorder->is_paused) {
        struct contents passing;
        memcpy(passing.bytes, bytes, SECTOR_SIZE);
        image_set(recorder->image, sector, &passing);
        return;
    }
    struct trace_event write = {TRACE_WRITE, sector, contents_of(bytes),
                                recorder->commands[COMMAND_WRITE]};
    image_set(recorder->image, sector, write.contents);
    trace_add(&recorder->trace, write);
}

static int write_run(struct block_device *block, sector_t first, unsigned count,
                     void *const buffers[])
{
    struct recorder *recorder = lock(block);
    bool doomed = is_doomed(recorder, COMMAND_WRITE, first, count);
    if (doomed && !recorder->fault.has_effect)
        count /= 2;
    for (unsigned i = 0; i < count; i++) {
        if (doomed && touches_bad_sector(&recorder->fault, first + i, 1))
            break;
        write_sector(recorder, first + i, buffers[i]);
    }
    return unlock(recorder, doomed);
}

static int flush(struct block_device *block)
{
    struct recorder *recorder = lock(block);
    bool doomed = is_doomed(recorder, COMMAND_FLUSH, 0, 0);
    if (!recorder->is_paused && (!doomed || recorder->fault.has_effect))
        trace_add(&recorder->trace, (struct trace_event){.kind = TRACE_FLUSH});
    return unlock(recorder, doomed);
}

void recorder_init(struct recorder *recorder, struct image *image, sector_t sector_count)
{
    static const struct block_ops ops = {read_run, write_run, flush};
    *recorder = (struct recorder){.block = {&ops, sector_count}, .image = image};
    platform_lock_init(&recorder->lock, "recorder");
}

void recorder_mark(struct recorder *recorder, enum trace_kind kind, unsigned steps)
{
    lock(&recorder->block);
    trace_add(&recorder->trace, (struct trace_event){.kind = kind, .number = steps});
    unlock(recorder, false);
}

void recorder_set_fault(struct recorder *recorder, struct disk_fault fault)
{
    lock(&recorder->block);
    recorder->fault = fault;
    memset(recorder->commands, 0, sizeof recorder->commands);
    unlock(recorder, false);
}
