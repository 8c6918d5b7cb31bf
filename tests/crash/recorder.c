#include "tests/crash/recorder.h"

#include <errno.h>
#include <string.h>

#include "tests/crash/harness.h"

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

static struct recorder *lock(struct block_device *block)
{
    struct recorder *recorder = (struct recorder *)block;
    pthread_mutex_lock(&recorder->lock);
    return recorder;
}

static int unlock(struct recorder *recorder, bool failed)
{
    pthread_mutex_unlock(&recorder->lock);
    return failed ? -EIO : 0;
}

static bool is_doomed(struct recorder *recorder, enum command command, struct extent run)
{
    const struct disk_fault *fault = &recorder->fault;
    unsigned nth = ++recorder->commands[command];
    bool doomed = fault->command == command &&
                  extent_contains((struct extent){fault->nth, fault->length}, nth);
    doomed |=
        fault->command == command && larger(run.first, fault->bad_sectors.first) <
                                         smaller(extent_end(run), extent_end(fault->bad_sectors));
    if (doomed)
        recorder->failures++;
    return doomed;
}

static void check_range(const struct block_device *block, sector_t first, unsigned count)
{
    if (count == 0 || count > BLOCK_RUN_MAX || (uint64_t)first + count > block->sector_count)
        fail("a command for %u sectors from %u, of %u", count, first, block->sector_count);
}

static int read_run(struct block_device *block, sector_t first, unsigned count,
                    void *const buffers[])
{
    check_range(block, first, count);
    struct recorder *recorder = lock(block);
    bool doomed = !recorder->reads_are_spared &&
                  is_doomed(recorder, COMMAND_READ, (struct extent){first, count});
    for (unsigned i = 0; i < count; i++) {
        if (doomed)
            memset(buffers[i], 0xEE, SECTOR_SIZE);
        else
            memcpy(buffers[i], recorder->image->sectors[first + i]->bytes, SECTOR_SIZE);
    }
    return unlock(recorder, doomed);
}

static int write_run(struct block_device *block, sector_t first, unsigned count,
                     void *const buffers[])
{
    check_range(block, first, count);
    struct recorder *recorder = lock(block);
    bool doomed = is_doomed(recorder, COMMAND_WRITE, (struct extent){first, count});
    if (doomed && !recorder->fault.has_effect)
        count /= 2;
    for (unsigned i = 0; i < count; i++) {
        if (doomed && extent_contains(recorder->fault.bad_sectors, first + i))
            break;
        const struct contents *contents = contents_of(buffers[i]);
        image_set(recorder->image, first + i, contents);
        trace_add(&recorder->trace, (struct trace_event){TRACE_WRITE, first + i, contents});
    }
    return unlock(recorder, doomed);
}

static int flush(struct block_device *block)
{
    struct recorder *recorder = lock(block);
    bool doomed = is_doomed(recorder, COMMAND_FLUSH, (struct extent){0});
    if (!doomed || recorder->fault.has_effect)
        trace_add(&recorder->trace, (struct trace_event){.kind = TRACE_FLUSH});
    return unlock(recorder, doomed);
}

void recorder_init(struct recorder *recorder, const struct image *image)
{
    static const struct block_ops ops = {read_run, write_run, flush};
    *recorder = (struct recorder){
        .block = {&ops, image->sector_count},
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .image = image_copy(image),
    };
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
