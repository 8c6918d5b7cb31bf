#include "tests/behaviour/recorder.h"

#include "tests/framework/probe.h"
#include "tests/framework/test.h"

enum { SECTORS = 2048, EVENTS_MAX = 8192 };

#define FLUSH UINT32_MAX

struct event {
    sector_t sector; /* Or FLUSH. */
    uint8_t bytes[SECTOR_SIZE];
};

struct image {
    uint8_t sectors[SECTORS][SECTOR_SIZE];
};

struct recording {
    struct image start;
    unsigned length;
    struct event *events[EVENTS_MAX];
};

static struct platform_lock lock; /* Guards these two, and what they point to. */
static struct image *image;
static struct recording *running; /* May be null. */

static void note(sector_t sector, const void *bytes)
{
    if (!running)
        return;
    struct event *event = platform_alloc(sizeof *event);
    EXPECT(event && running->length < EVENTS_MAX,
           "a little work took over %u writes, which is more than the test can record",
           running->length);
    event->sector = sector;
    if (bytes)
        memcpy(event->bytes, bytes, SECTOR_SIZE);
    running->events[running->length++] = event;
}

static int on_read(struct block_device *self, sector_t first, unsigned count, void *const buffers[])
{
    (void)self;
    platform_lock_acquire(&lock);
    for (unsigned i = 0; i < count; i++)
        memcpy(buffers[i], image->sectors[first + i], SECTOR_SIZE);
    platform_lock_release(&lock);
    return 0;
}

static int on_write(struct block_device *self, sector_t first, unsigned count,
                    void *const buffers[])
{
    (void)self;
    platform_lock_acquire(&lock);
    for (unsigned i = 0; i < count; i++) {
        memcpy(image->sectors[first + i], buffers[i], SECTOR_SIZE);
        note(first + i, buffers[i]);
    }
    platform_lock_release(&lock);
    return 0;
}

static int on_flush(struct block_device *self)
{
    (void)self;
    platform_lock_acquire(&lock);
    note(FLUSH, NULL);
    platform_lock_release(&lock);
    return 0;
}

void recorder_attach(void)
{
    static const struct block_ops ops = {on_read, on_write, on_flush};
    static struct block_device disk = {&ops, SECTORS};
    platform_lock_init(&lock, "recorder");
    image = platform_alloc(sizeof *image);
    CHECK(image != NULL);
    memset(image, 0xa4, sizeof *image);
    test_disk = probe_attach(&disk);
    CHECK_OK(fs_format(test_disk, 1));
    test_mount();
}

void recorder_detach(void)
{
    if (test_volume)
        test_unmount();
    test_fsck();
    platform_free(image);
}

struct recording *recording_start(void)
{
    struct recording *recording = platform_alloc(sizeof *recording);
    CHECK(recording != NULL);
    platform_lock_acquire(&lock);
    memcpy(&recording->start, image, sizeof *image);
    running = recording;
    platform_lock_release(&lock);
    return recording;
}

void recording_stop(void)
{
    platform_lock_acquire(&lock);
    running = NULL;
    platform_lock_release(&lock);
}

void recording_free(struct recording *recording)
{
    for (unsigned i = 0; i < recording->length; i++)
        platform_free(recording->events[i]);
    platform_free(recording);
}

unsigned recording_length(const struct recording *recording)
{
    platform_lock_acquire(&lock);
    unsigned length = recording->length;
    platform_lock_release(&lock);
    return length;
}

unsigned recording_next_flush(const struct recording *recording, unsigned moment)
{
    while (moment < recording->length && recording->events[moment]->sector != FLUSH)
        moment++;
    return moment;
}

void recording_restore(const struct recording *recording, unsigned moment, uint32_t chance)
{
    unsigned flushed = moment; /* The events before this one are safe. */
    while (flushed > 0 && recording->events[flushed - 1]->sector != FLUSH)
        flushed--;

    memcpy(image, &recording->start, sizeof *image);
    uint32_t state = chance;
    for (unsigned i = 0; i < moment; i++) {
        const struct event *event = recording->events[i];
        bool is_kept =
            i < flushed || chance == LOSE_NONE || (chance != LOSE_ALL && test_random(&state, 2));
        if (is_kept && event->sector != FLUSH)
            memcpy(image->sectors[event->sector], event->bytes, SECTOR_SIZE);
    }
}

void recording_cut_now(struct recording *recording, uint32_t chance)
{
    unsigned moment = recording_length(recording);
    if (test_volume)
        test_unmount();
    recording_stop();
    recording_restore(recording, moment, chance);
    recording_free(recording);
    test_mount();
}
