/* faults.c: fails each read, write, flush and allocation of a workload in turn, from its mount,
   which has a crash to recover from, to its unmount, and over several mounts in a row.  It
   asserts the rule for a failing disk in docs/crashes.md. */
#include "filesys/base/retry.h"
#include "tests/checker/story.h"
#include "tests/crash/harness.h"
#include "tests/crash/trials.h"
#include "tests/framework/venue.h"
#include "utils/disk/repair/repair.h"

enum { CALLS = 40, MOUNTS = 3 };

static struct trial *const trial = &trial_state;
static struct program program = {ALL_CALLS | USES_CUTS, .scene.sectors = VOLUME_MIN_SECTORS};

/* A disk to start from, and what it holds. */
struct start {
    const struct image *image;
    const struct tree *tree;
};

static struct disk_fault disk_fault;
static unsigned failing_allocation;

static void explain_fault(void)
{
    static const char *const names[COMMANDS] = {"read", "write", "flush"};
    story_print_history();
    if (failing_allocation)
        printf("  allocation %u failed\n", failing_allocation);
    else if (disk_fault.bad_sectors.count > 0)
        printf("  every %s of sector %u failed\n", names[disk_fault.command],
               disk_fault.bad_sectors.first);
    else
        printf("  %u of the %s commands failed, from number %u on%s\n", disk_fault.length,
               names[disk_fault.command], disk_fault.nth,
               disk_fault.has_effect ? ", but took effect" : "");
}

static const struct call furniture[] = {
    {CALL_MKDIR, .path = "d"},
    {CALL_CREATE, .path = "d/A"}, /* Another long name will not fit beside it. */
    {CALL_CREATE, .path = "a"},
    {CALL_OPEN, 1, .flags = OPEN_WRITE, .path = "a"},
    {CALL_WRITE, 1, .size = 2600}, /* It has an index. */
    {.kind = CALL_REMOUNT},
    {CALL_CREATE, .path = "d/b"},
    {CALL_OPEN, 1, .flags = OPEN_WRITE, .path = "d/b"},
    {CALL_WRITE, 1, .size = 2600},
    {CALL_REMOVE, .path = "d/b"},
    {.kind = CALL_SYNC},
    {CALL_CLOSE, 1, .size = 0},
};

/* A disk with a record to replay and an orphan to finish. */
static struct start crashed_disk(void)
{
    trial_begin(&program, scene_stage(program.scene)->image, NULL);
    MUST(trial_mount());
    play_all(furniture, COUNT_OF(furniture) - 1);
    const struct image *image = image_copy(trial->disk.image);
    MUST(trial_unmount());
    return (struct start){image, tree_of(image)};
}

static bool has_struck(void)
{
    return failing_allocation ? sim_allocations_until_failure == 0 : trial->disk.failures > 0;
}

static bool is_read_only(void)
{
    return fs_usage(trial->player.volume).read_only;
}

/* How often the faulty command must fail to have failed for good. */
static unsigned attempts(void)
{
    return disk_fault.command == COMMAND_FLUSH ? 1 : DISK_ATTEMPTS;
}

/* The disk failed FAILURES commands during a call that gave RESULT. */
static bool is_explained(int result, unsigned failures)
{
    if (failing_allocation)
        return result == -ENOMEM && has_struck();
    return failures >= attempts() && (result == -EIO || result == -EROFS);
}

/* The specification takes a failed call as no change.  Writes go on failing while this reads. */
static void check_all_is_readable(void)
{
    trial->disk.reads_are_spared = true;
    if (sim_allocations_until_failure == 0)
        trial_check_tree();
    trial->disk.reads_are_spared = false;
}

static void take_step(const struct call *call)
{
    bool was_read_only = is_read_only();
    unsigned failures = trial->disk.failures;
    trial_play(call, 1);
    const struct outcome *came = &trial->history.steps[trial->history.count - 1].came;
    int result = came->result;
    bool has_changed = is_write(call)
                           ? result > 0
                           : result == 0 && call->kind < CALL_OPEN && call->kind != CALL_RENAME;
    if (was_read_only && has_changed && !came->is_skipped)
        test_stop("a read-only volume took a change");
    if (result != -EIO && result != -EROFS && result != -ENOMEM)
        return;
    if (was_read_only &&
        result == (call->kind == CALL_SYNC || call->kind == CALL_FSYNC ? -EIO : -EROFS))
        return;
    if (!is_explained(result, trial->disk.failures - failures) ||
        (result == -EROFS && !is_read_only()))
        test_stop("the fault does not explain why the last call gives \"%s\"", strerror(-result));
    check_all_is_readable();
}

static void check_stopping(bool was_read_only)
{
    char sector[32];
    snprintf(sector, sizeof sector, "sector %u", disk_fault.bad_sectors.first);
    bool has_lost_write = disk_fault.command != COMMAND_READ && has_struck() &&
                          !failing_allocation && trial->disk.failures >= attempts();
    bool fault_lasts = disk_fault.length == FOR_EVER || disk_fault.bad_sectors.count > 0;
    if (is_read_only() != message_says("read-only"))
        test_stop("the volume must say so when it turns read-only, and only then");
    if (is_read_only() && !has_lost_write && !was_read_only)
        test_stop("only a write or a flush that fails for good may turn the volume read-only");
    if (has_lost_write && fault_lasts && !is_read_only())
        test_stop("a write or a flush that fails for good must turn the volume read-only");
    if (has_lost_write && disk_fault.bad_sectors.count > 0 && !message_says(sector))
        test_stop("the message must name the sector that could not be written");
}

static void run_workload(unsigned seed)
{
    bool was_read_only = is_read_only(); /* The mount could not finish recovering. */
    if (was_read_only && trial->disk.failures < attempts())
        test_stop("an error that passed made the mount read-only");
    /* The calls are made up to follow the furniture, so they use its names. */
    memcpy(program.calls, furniture, sizeof furniture);
    program.count = COUNT_OF(furniture);
    add_plain_calls(&program, CALLS, seed);
    for (unsigned i = COUNT_OF(furniture); i < program.count; i++)
        take_step(&program.calls[i]);
    take_step(&(struct call){.kind = CALL_SYNC});
    check_stopping(was_read_only);
    check_all_is_readable();
    bool may_fail = is_read_only();
    unsigned failures = trial->disk.failures;
    int err = trial_unmount();
    if (!may_fail && !is_explained(err, trial->disk.failures - failures))
        trial_must(err, "the unmount");
}

/* A mount has to read the superblock and the root. */
static bool is_needed_to_mount(const struct start *scene)
{
    const struct disk_super *super = (const void *)scene->image->sectors[SUPER_SECTOR]->bytes;
    sector_t bad = disk_fault.bad_sectors.first;
    return disk_fault.command == COMMAND_READ && (bad == SUPER_SECTOR || bad == super->data_start);
}

/* The disk may keep all of the writes, or only those that were flushed. */
static void judge_the_end(void)
{
    struct cut_state state = {trial->disk.image, 0, trial->disk.moment};
    struct image *flushed = image_copy(trial->start);
    const struct event *events = trial->disk.tape.events, *unflushed = events;
    for (const struct event *at = events; at < events + trial->disk.tape.count; at++) {
        for (; at->kind == EVENT_FLUSH && unflushed < at; unflushed++)
            if (unflushed->kind == EVENT_WRITE)
                image_set(flushed, unflushed->number, unflushed->contents);
        state.synced = at->kind == EVENT_SYNCED ? at->number : state.synced;
    }
    sweep_judge(state, false);
    state.image = flushed;
    sweep_judge(state, false);
}

/* Moves SCENE on by one mount.  Returns false if that ended before the fault's turn came. */
static bool mount_with_fault(struct start *scene, unsigned seed)
{
    program.setting = seed;
    trial_begin(&program, scene->image, scene->tree);
    trial->options.read_ahead = seed % 4 >= 2;
    trial->options.write_behind_ms = seed % 4 >= 2 ? 3600 * 1000 : 0;
    trial->disk.fault = disk_fault;
    sim_allocations_until_failure = failing_allocation;
    messages_reset();
    int err = trial_mount();
    if (!err)
        run_workload(seed);
    else if (!is_explained(err, trial->disk.failures) ||
             (!failing_allocation && disk_fault.command != COMMAND_READ) ||
             (disk_fault.bad_sectors.count > 0 && !is_needed_to_mount(scene)))
        trial_must(err, "a mount that the fault should not stop");
    bool struck = has_struck();
    sim_allocations_until_failure = 0;
    if (venue_memory_in_use() > 0)
        test_stop("memory was leaked");

    judge_the_end();
    *scene = (struct start){trial->disk.image, tree_of(trial->disk.image)};
    return struck;
}

/* Retiring a sector must leave a clean volume that never writes it, and lose nothing readable. */
static void retire_bad_sector(struct start *scene, unsigned seed)
{
    sector_t bad = disk_fault.bad_sectors.first;
    const struct disk_super *super = (const void *)scene->image->sectors[SUPER_SECTOR]->bytes;
    if (bad <= super->data_start)
        return;
    struct taped_disk disk;
    tape_start(&disk, scene->image);
    disk.fault = disk_fault;
    MUST(repair_and_retire(&disk.block, &bad, 1, ignore_fault, NULL));
    if (fsck_check(&disk.block, NULL, NULL, NULL) != 0)
        test_stop("the volume is not clean once its bad sector is retired");
    if (disk_fault.command == COMMAND_READ)
        return; /* Some files may now be in lost+found, under names that no call made. */
    trial_begin(&program, disk.image, scene->tree); /* No file may have changed. */
    sweep_judge((struct cut_state){disk.image, UINT32_MAX, UINT32_MAX}, false);
    *scene = (struct start){disk.image, tree_of(disk.image)};
    if (mount_with_fault(scene, seed))
        test_stop("a retired sector was written");
}

/* A fault that passes comes again at the second mount, which then has its effects to recover from.
   Returns whether it struck the first. */
static bool run_with_fault(const struct start *start, unsigned seed)
{
    size_t mark = arena_mark();
    struct start scene = *start;
    bool is_bad_sector = disk_fault.bad_sectors.count > 0, struck = mount_with_fault(&scene, seed);
    unsigned mounts = is_bad_sector ? MOUNTS : disk_fault.length > 1 ? 2 : 1;
    for (unsigned mount = 1; struck && mount < mounts; mount++)
        mount_with_fault(&scene, seed + mount);
    if (struck && is_bad_sector)
        retire_bad_sector(&scene, seed);
    arena_release(mark);
    return struck;
}

unsigned try_faults(unsigned seed)
{
    struct start scene = crashed_disk();
    unsigned runs = 0;
    explain_failure = explain_fault;
    failing_allocation = 0;
    /* An outage is long enough to fail a command, and then its first sector on its own. */
    static const unsigned lengths[] = {1, 2 * DISK_ATTEMPTS, FOR_EVER};
    for (enum command command = 0; command < COMMANDS; command++)
        for (unsigned i = 0; i < COUNT_OF(lengths); i++)
            for (disk_fault =
                     (struct disk_fault){command, 1, lengths[i], .has_effect = (seed / 2 + i) % 2};
                 run_with_fault(&scene, seed); disk_fault.nth++)
                runs++;
    disk_fault = (struct disk_fault){0};
    for (failing_allocation = 1; run_with_fault(&scene, seed); failing_allocation++)
        runs++;
    explain_failure = NULL;
    return runs;
}

/* The scene and the workload lie in the first sectors, and have some of every kind among them. */
unsigned try_bad_sectors(unsigned seed)
{
    enum { SECTORS_TRIED = 160 };
    struct start scene = crashed_disk();
    unsigned runs = 0;
    explain_failure = explain_fault;
    failing_allocation = 0;
    for (enum command command = COMMAND_READ; command <= COMMAND_WRITE; command++) {
        for (sector_t sector = 0; sector < SECTORS_TRIED; sector++) {
            disk_fault = (struct disk_fault){command, .bad_sectors = {sector, 1}};
            runs += run_with_fault(&scene, seed);
        }
    }
    explain_failure = NULL;
    return runs;
}
