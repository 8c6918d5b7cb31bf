#include "tests/behaviour/recorder.h"

#include "tests/framework/probe.h"
#include "tests/framework/recorder.h"
#include "tests/framework/test.h"

enum { SECTORS = 2048, EVENTS_MAX = 8192 };

struct image {
    uint8_t sectors[SECTORS][SECTOR_SIZE];
};

/* The start of each piece of memory that a trace has taken. */
struct piece {
    _Alignas(uint64_t) struct piece *older;
};

struct recording {
    struct image start;
    struct trace trace;        /* Once it has stopped.  Until then the recorder has it. */
    struct piece *first_older; /* The newest piece that is not this recording's. */
};

/* The recorder's lock guards them all. */
static struct recorder recorder;
static struct recording *running; /* May be null. */
static struct piece *newest_piece;

const void *image_get(const struct image *image, sector_t sector)
{
    return image->sectors[sector];
}

void image_set(struct image *image, sector_t sector, const struct contents *contents)
{
    memcpy(image->sectors[sector], contents->bytes, SECTOR_SIZE);
}

void *arena_alloc(size_t size)
{
    struct piece *piece = platform_alloc(sizeof *piece + size);
    EXPECT(piece && recorder.trace.count < EVENTS_MAX,
           "a little work took over %u writes, which is more than the test can record",
           recorder.trace.count);
    piece->older = newest_piece;
    newest_piece = piece;
    return piece + 1;
}

const struct contents *contents_of(const void *bytes)
{
    struct contents *contents = arena_alloc(sizeof *contents);
    memcpy(contents->bytes, bytes, SECTOR_SIZE);
    return contents;
}

void recorder_attach(void)
{
    struct image *image = platform_alloc(sizeof *image);
    CHECK(image != NULL);
    memset(image, 0xa4, sizeof *image);
    recorder_init(&recorder, image, SECTORS);
    recorder.is_paused = true;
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
    recording->first_older = newest_piece;
    recorder.trace = (struct trace){0};
    recorder.is_paused = false;
    running = recording;
    platform_lock_release(&recorder.lock);
    return recording;
}

void recording_stop(void)
{
    if (test_volume)
        test_unmount();
    platform_lock_acquire(&recorder.lock);
    running->trace = recorder.trace;
    recorder.is_paused = true;
    running = NULL;
    platform_lock_release(&recorder.lock);
}

void recording_free(struct recording *recording)
{
    while (newest_piece != recording->first_older) {
        struct piece *older = newest_piece->older;
        platform_free(newest_piece);
        newest_piece = older;
    }
    platform_free(recording);
}

unsigned recording_length(const struct recording *recording)
{
    platform_lock_acquire(&recorder.lock);
    unsigned length = recording == running ? recorder.trace.count : recording->trace.count;
    platform_lock_release(&recorder.lock);
    return length;
}

unsigned recording_next_flush(const struct recording *recording, unsigned moment)
{
    while (moment < recording->trace.count && recording->trace.events[moment].kind != TRACE_FLUSH)
        moment++;
    return moment;
}

struct cut {
    uint32_t chance, random;
    unsigned last_command;
};

static bool survives(const struct trace_event *write, void *context)
{
    struct cut *cut = context;
    if (cut->chance >= FIXED_CHANCES)
        return test_random(&cut->random, 2);
    return cut->chance == LOSE_NONE || (cut->chance == KEEP_ODD_COMMANDS && write->command % 2) ||
           (cut->chance == KEEP_LAST_COMMAND && write->command == cut->last_command);
}

void recording_restore(const struct recording *recording, unsigned moment, uint32_t chance)
{
    struct cut cut = {chance, chance, moment ? recording->trace.events[moment - 1].command : 0};
    memcpy(recorder.image, &recording->start, sizeof recording->start);
    trace_replay(&recording->trace, moment, recorder.image, survives, &cut);
}

void recording_cut_now(struct recording *recording, uint32_t chance)
{
    unsigned moment = recording_length(recording);
    recording_stop();
    recording_restore(recording, moment, chance);
    recording_free(recording);
    test_mount();
}
