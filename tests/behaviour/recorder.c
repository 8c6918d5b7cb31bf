#include "tests/behaviour/recorder.h"

#include "tests/framework/probe.h"
#include "tests/framework/test.h"

enum { SECTORS = 2048, EVENTS_MAX = 8192 };

struct image {
    uint8_t sectors[SECTORS][SECTOR_SIZE];
};

/* A flush, or the write of one sector.  A longer write is several events, so that it can tear. */
struct event {
    bool is_flush;
    unsigned command; /* Of a write: the number of the command that it was part of. */
    sector_t sector;
    uint8_t bytes[];
};

struct recording {
    struct image start;
    unsigned length;
    struct event *events[EVENTS_MAX];
};

static struct {
    struct block_device block;
    struct platform_lock lock; /* Guards the rest. */
    struct image *image;       /* With every write so far. */
    struct recording *running; /* May be null. */
    unsigned write_commands;
} recorder;

/* BYTES is null for a flush. */
static void record(sector_t sector, const void *bytes)
{
    struct recording *recording = recorder.running;
    if (!recording)
        return;
    struct event *event = platform_alloc(sizeof *event + (bytes ? SECTOR_SIZE : 0));
    EXPECT(event && recording->length < EVENTS_MAX,
           "a little work took over %u writes, which is more than the test can record",
           recording->length);
    *event = (struct event){!bytes, bytes ? recorder.write_commands : 0, sector};
    if (bytes)
        memcpy(event->bytes, bytes, SECTOR_SIZE);
    recording->events[recording->length++] = event;
}

static int on_read(struct block_device *self, sector_t first, unsigned count, void *const buffers[])
{
    platform_lock_acquire(&recorder.lock);
    for (unsigned i = 0; i < count; i++)
        memcpy(buffers[i], recorder.image->sectors[first + i], SECTOR_SIZE);
    platform_lock_release(&recorder.lock);
    return 0;
}

static int on_write(struct block_device *self, sector_t first, unsigned count,
                    void *const buffers[])
{
    platform_lock_acquire(&recorder.lock);
    recorder.write_commands++;
    for (unsigned i = 0; i < count; i++) {
        memcpy(recorder.image->sectors[first + i], buffers[i], SECTOR_SIZE);
        record(first + i, recorder.image->sectors[first + i]);
    }
    platform_lock_release(&recorder.lock);
    return 0;
}

static int on_flush(struct block_device *self)
{
    platform_lock_acquire(&recorder.lock);
    record(0, NULL);
    platform_lock_release(&recorder.lock);
    return 0;
}

void recorder_attach(void)
{
    static const struct block_ops ops = {on_read, on_write, on_flush};
    recorder.block = (struct block_device){&ops, SECTORS};
    platform_lock_init(&recorder.lock, "recorder");
    recorder.image = platform_alloc(sizeof *recorder.image);
    CHECK(recorder.image != NULL);
    memset(recorder.image, 0xa4, sizeof *recorder.image);
    test_disk = probe_attach(&recorder.block);
    CHECK_OK(fs_format(test_disk, 1));
    test_mount();
}

void recorder_detach(void)
{
    if (test_volume)
        test_unmount();
    test_fsck();
    platform_free(recorder.image);
}

struct recording *recording_start(void)
{
    struct recording *recording = platform_alloc(sizeof *recording);
    CHECK(recording != NULL);
    platform_lock_acquire(&recorder.lock);
    memcpy(&recording->start, recorder.image, sizeof recording->start);
    recorder.running = recording;
    platform_lock_release(&recorder.lock);
    return recording;
}

void recording_stop(void)
{
    if (test_volume)
        test_unmount();
    platform_lock_acquire(&recorder.lock);
    recorder.running = NULL;
    platform_lock_release(&recorder.lock);
}

void recording_free(struct recording *recording)
{
    for (unsigned i = 0; i < recording->length; i++)
        platform_free(recording->events[i]);
    platform_free(recording);
}

unsigned recording_length(const struct recording *recording)
{
    platform_lock_acquire(&recorder.lock);
    unsigned length = recording->length;
    platform_lock_release(&recorder.lock);
    return length;
}

unsigned recording_next_flush(const struct recording *recording, unsigned moment)
{
    while (moment < recording->length && !recording->events[moment]->is_flush)
        moment++;
    return moment;
}

struct cut {
    uint32_t chance, random;
    unsigned last_command;
};

static bool survives(const struct event *write, struct cut *cut)
{
    if (cut->chance >= FIXED_CHANCES)
        return test_random(&cut->random, 2);
    return cut->chance == LOSE_NONE || (cut->chance == KEEP_ODD_COMMANDS && write->command % 2) ||
           (cut->chance == KEEP_LAST_COMMAND && write->command == cut->last_command);
}

void recording_restore(const struct recording *recording, unsigned moment, uint32_t chance)
{
    struct cut cut = {chance, chance, moment ? recording->events[moment - 1]->command : 0};
    memcpy(recorder.image, &recording->start, sizeof recording->start);
    unsigned flushed = moment; /* The events before this one are safe. */
    while (flushed > 0 && !recording->events[flushed - 1]->is_flush)
        flushed--;
    for (unsigned i = 0; i < moment; i++) {
        const struct event *event = recording->events[i];
        if (!event->is_flush && (i < flushed || survives(event, &cut)))
            memcpy(recorder.image->sectors[event->sector], event->bytes, SECTOR_SIZE);
    }
}

void recording_cut_now(struct recording *recording, uint32_t chance)
{
    unsigned moment = recording_length(recording);
    recording_stop();
    recording_restore(recording, moment, chance);
    recording_free(recording);
    test_mount();
}
