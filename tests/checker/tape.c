#include "tests/checker/tape.h"

#include "tests/framework/venue.h"

void tape_append(struct tape *tape, struct event event)
{
    if (tape->count == tape->capacity) {
        tape->capacity = 2 * tape->capacity + 64;
        struct event *events = arena_alloc(tape->capacity * sizeof event);
        if (tape->count > 0)
            memcpy(events, tape->events, tape->count * sizeof event);
        tape->events = events;
    }
    tape->events[tape->count++] = event;
}

static void note(struct taped_disk *disk, enum event_kind kind, uint32_t number,
                 const struct contents *contents)
{
    tape_append(&disk->tape, (struct event){kind, number, contents, disk->moment, disk->is_setup});
}

void tape_mark_synced(struct taped_disk *disk, unsigned moment)
{
    note(disk, EVENT_SYNCED, moment, NULL);
}

static bool touches_bad_sector(const struct disk_fault *fault, sector_t first, unsigned count)
{
    sector_t bad = fault->bad_sectors.first, bad_end = bad + fault->bad_sectors.count;
    return bad < bad_end && first < bad_end && bad < first + count;
}

/* Other threads may run here, and then the whole command is done at once.  Returns whether it is to
   fail. */
static bool start(struct taped_disk *disk, enum command command, sector_t first, unsigned count,
                  void *const buffers[])
{
    if (count > BLOCK_RUN_MAX || (uint64_t)first + count > disk->block.sector_count)
        FAIL("a command for %u sectors from %u does not fit the disk, which has %u", count, first,
             disk->block.sector_count);
    venue_disk_starts(command == COMMAND_READ, count, buffers);
    if (command == COMMAND_READ && disk->reads_are_spared)
        return false;
    const struct disk_fault *fault = &disk->fault;
    unsigned nth = ++disk->commands[command];
    bool is_its_turn = nth >= fault->nth && nth < fault->nth + fault->length;
    bool fails =
        fault->command == command && (is_its_turn || touches_bad_sector(fault, first, count));
    disk->failures += fails;
    return fails;
}

static int on_read(struct block_device *self, sector_t first, unsigned count, void *const buffers[])
{
    enum { RUBBISH = 0xbd };
    struct taped_disk *disk = (struct taped_disk *)self;
    bool fails = start(disk, COMMAND_READ, first, count, buffers);
    for (unsigned i = 0; i < count; i++) {
        if (fails)
            memset(buffers[i], RUBBISH, SECTOR_SIZE);
        else
            memcpy(buffers[i], disk->image->sectors[first + i]->bytes, SECTOR_SIZE);
    }
    return fails ? -EIO : 0;
}

static int on_write(struct block_device *self, sector_t first, unsigned count,
                    void *const buffers[])
{
    struct taped_disk *disk = (struct taped_disk *)self;
    bool fails = start(disk, COMMAND_WRITE, first, count, buffers);
    if (fails && !disk->fault.has_effect)
        count /= 2;
    for (unsigned i = 0; i < count; i++) {
        if (fails && touches_bad_sector(&disk->fault, first + i, 1))
            break;
        const struct contents *contents = disk->image->sectors[first + i];
        if (memcmp(contents->bytes, buffers[i], SECTOR_SIZE) == 0)
            continue; /* Whether a cut keeps this write makes no new state. */
        contents = image_contents(buffers[i]);
        image_set(disk->image, first + i, contents);
        note(disk, EVENT_WRITE, first + i, contents);
    }
    return fails ? -EIO : 0;
}

static int on_flush(struct block_device *self)
{
    struct taped_disk *disk = (struct taped_disk *)self;
    bool fails = start(disk, COMMAND_FLUSH, 0, 0, NULL);
    if (!fails || disk->fault.has_effect)
        note(disk, EVENT_FLUSH, 0, NULL);
    return fails ? -EIO : 0;
}

void tape_start(struct taped_disk *disk, const struct image *image)
{
    static const struct block_ops ops = {on_read, on_write, on_flush};
    *disk = (struct taped_disk){.block = {&ops, image->sector_count}, .image = image_copy(image)};
}
