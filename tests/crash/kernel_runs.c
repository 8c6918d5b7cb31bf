/* kernel_runs.c: judges what the real kernel, with its driver and its daemons, did to a disk. */
#include "tests/crash/harness.h"
#include "tests/crash/script.h"
#include "tests/crash/session.h"
#include "tests/crash/sweep.h"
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

static struct scene scene;
static struct history history;

static void plan(unsigned seed)
{
    uint64_t random = seed;
    scene = scene_create(SCRIPT_VOLUME_SECTORS, ROOMY);
    history_init(&history, scene.tree, seed);
    while (history.steps < SCRIPT_STEPS) {
        const struct tree *tree = history.versions[history.steps].tree;
        struct op op = random_op(&random, tree);
        if ((tree = model_apply(tree, &op)))
            history_add(&history, &op, tree);
    }
}

void write_script(unsigned seed, const char *path)
{
    plan(seed);
    struct image *image = image_create(SCRIPT_DISK_SECTORS);
    for (sector_t sector = 0; sector < SCRIPT_VOLUME_SECTORS; sector++)
        image_set(image, sector, scene.image->sectors[sector]);
    union script_sector data = {.bytes = {0}};
    image_set(image, SCRIPT_PROGRESS_SECTOR, contents_of(&data));
    for (unsigned step = 0; step < SCRIPT_STEPS; step++) {
        data.step = history.versions[step + 1].op;
        image_set(image, SCRIPT_FIRST_STEP_SECTOR + step, contents_of(&data));
    }
    image_save(image, path);
}

static void add_write(struct trace *trace, sector_t sector, const struct contents *contents)
{
    static union script_sector last;
    const union script_sector *data = (const void *)contents->bytes;
    if (sector != SCRIPT_PROGRESS_SECTOR)
        trace_add(trace, (struct trace_event){TRACE_WRITE, sector, .contents = contents});
    else if (data->progress.synced > last.progress.synced)
        trace_add(trace, (struct trace_event){TRACE_SYNCED, .number = data->progress.synced});
    else
        trace_add(trace, (struct trace_event){TRACE_BEGUN, .number = data->progress.begun});
    if (sector == SCRIPT_PROGRESS_SECTOR)
        last = *data;
}

void judge_write_log(unsigned seed, const char *path)
{
    plan(seed);
    const struct image *log = image_load(path);
    const struct log_header *header = (const void *)log->sectors[0]->bytes;
    if (header->magic != log_writes_magic)
        fail("%s is not a log of writes", path);
    struct trace trace = {0};
    for (uint64_t number = 0, at = 1; number < header->entries; number++) {
        const struct log_entry *entry = (const void *)log->sectors[at++]->bytes;
        if (at + entry->sector_count > log->sector_count)
            fail("%s is cut short", path);
        for (sector_t i = 0; i < entry->sector_count; i++)
            add_write(&trace, entry->sector + i, log->sectors[at++]);
        if (entry->flags & LOG_FLUSH)
            trace_add(&trace, (struct trace_event){.kind = TRACE_FLUSH});
    }
    sweep(scene.image, &trace, &history, seed);
}

void judge_killed_run(unsigned seed, const char *path)
{
    plan(seed);
    const struct image *image = image_load(path);
    const union script_sector *data = (const void *)image->sectors[SCRIPT_PROGRESS_SECTOR]->bytes;
    sweep_one_state(image, &history, data->progress.synced, data->progress.begun);
    printf("%u steps begun\n", data->progress.begun);
}
