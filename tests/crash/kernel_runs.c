/* kernel_runs.c: judges what the real kernel, with its driver and its daemons, did to a disk. */
#include "tests/crash/harness.h"
#include "tests/crash/script.h"
#include "tests/crash/trials.h"

/* The dm-log-writes format: a header sector, then for each entry a sector and its data. */
enum { LOG_FLUSH = 1 };
static const uint64_t log_writes_magic = 0x6a736677736872;

struct log_header {
    uint64_t magic, version, entries;
};

struct log_entry {
    uint64_t sector, sector_count, flags;
};

/* The steps are first made here, which tells what each should give. */
static const struct image *start;
static const struct step *steps[SCRIPT_STEPS + 1]; /* From 1. */

static void plan(unsigned seed)
{
    static struct program program = {ALL_CALLS | USES_CUTS, .scene.sectors = SCRIPT_VOLUME_SECTORS};
    add_plain_calls(&program, PROGRAM_MAX, seed);
    start = scene_stage(program.scene)->image;
    trial_begin(&program, start, NULL);
    MUST(trial_mount());
    steps[0] = trial_state.history.steps;
    for (unsigned made = 0, next = 0; made < SCRIPT_STEPS; next++) {
        if (next == program.count) { /* The newer half stays, so that later calls use its names. */
            program_remove(&program, 0, next = PROGRAM_MAX / 2);
            add_plain_calls(&program, PROGRAM_MAX / 2, seed + made);
        }
        play_all(&program.calls[next], 1);
        steps[made + 1] = &trial_state.history.steps[trial_state.history.count - 1];
        made += !steps[made + 1]->came.is_skipped;
    }
    MUST(trial_unmount());
}

void write_script(unsigned seed, const char *path)
{
    plan(seed);
    struct image *image = image_of_rubbish(SCRIPT_DISK_SECTORS);
    for (sector_t sector = 0; sector < SCRIPT_VOLUME_SECTORS; sector++)
        image_set(image, sector, start->sectors[sector]);
    union script_sector data = {.bytes = {0}};
    image_set(image, SCRIPT_PROGRESS_SECTOR, image_contents(&data));
    for (unsigned step = 0; step < SCRIPT_STEPS; step++) {
        data.step.call = steps[step + 1]->call;
        data.step.result = steps[step + 1]->came.result;
        data.step.long_name = call_long_name;
        image_set(image, SCRIPT_FIRST_STEP_SECTOR + step, image_contents(&data));
    }
    image_save(image, path);
}

static struct cut_state state_at(const struct image *image, const union script_sector *data)
{
    CHECK(data->progress.begun <= SCRIPT_STEPS && data->progress.synced <= SCRIPT_STEPS);
    return (struct cut_state){image, steps[data->progress.synced]->came.begin,
                              steps[data->progress.begun]->came.end};
}

static void add_event(enum event_kind kind, sector_t sector, const struct contents *contents)
{
    static struct cut_state now;
    if (kind == EVENT_WRITE && sector == SCRIPT_PROGRESS_SECTOR) {
        unsigned synced = now.synced;
        now = state_at(NULL, (const void *)contents->bytes);
        if (now.synced == synced)
            return;
        kind = EVENT_SYNCED, sector = now.synced;
    }
    tape_append(&trial_state.disk.tape, (struct event){kind, sector, contents, now.moment, false});
}

void judge_write_log(unsigned seed, const char *path)
{
    plan(seed);
    const struct image *log = image_load(path);
    const struct log_header *header = (const void *)log->sectors[0]->bytes;
    if (header->magic != log_writes_magic)
        test_stop("%s is not a log of writes", path);
    trial_state.disk.tape = (struct tape){0};
    for (uint64_t number = 0, at = 1; number < header->entries; number++) {
        const struct log_entry *entry = (const void *)log->sectors[at++]->bytes;
        if (at + entry->sector_count > log->sector_count)
            test_stop("%s is cut short", path);
        for (sector_t i = 0; i < entry->sector_count; i++)
            add_event(EVENT_WRITE, entry->sector + i, log->sectors[at++]);
        if (entry->flags & LOG_FLUSH)
            add_event(EVENT_FLUSH, 0, NULL);
    }
    sweep_tape(0);
}

void judge_killed_run(unsigned seed, const char *path)
{
    plan(seed);
    const struct image *image = image_load(path);
    const union script_sector *data = (const void *)image->sectors[SCRIPT_PROGRESS_SECTOR]->bytes;
    sweep_judge(state_at(image, data), false);
    printf("%u steps begun\n", data->progress.begun);
}
