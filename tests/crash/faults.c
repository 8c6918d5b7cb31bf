/* faults.c: fails each read, write, flush and allocation of a workload in turn, from its mount,
   which has a crash to recover from, to its unmount, and over several mounts in a row.  It
   asserts the rule for a failing disk in docs/crashes.md. */
#include "filesys/base/retry.h"
#include "tests/crash/harness.h"
#include "tests/crash/session.h"
#include "tests/crash/sweep.h"
#include "tests/crash/trials.h"
#include "utils/disk/host/host.h"
#include "utils/disk/repair/repair.h"

enum { STEPS = 30, MOUNTS = 3 };

static struct disk_fault disk_fault;
static unsigned failing_allocation;

static void explain_fault(void)
{
    static const char *const names[COMMANDS] = {"read", "write", "flush"};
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

/* A disk with a record to replay and an orphan to finish. */
static struct scene crashed_scene(void)
{
    static const struct op steps[] = {
        {OP_HOLD, .path = "d/b"}, {OP_UNLINK, .path = "d/b"}, {.kind = OP_SYNC}};
    struct scene scene = scene_create(VOLUME_MIN_SECTORS, ROOMY);
    struct session *session = session_create(&scene);
    struct fs_options options = session_options();
    MUST(session_mount(session, &options));
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        MUST(session_step(session, &steps[i]));
    scene.image = image_copy(session->disk.image);
    MUST(session_unmount(session));
    scene.tree = recover(scene.image, NULL);
    return scene;
}

static bool has_struck(const struct session *session)
{
    return failing_allocation ? !host_failure_is_pending() : session->disk.failures > 0;
}

static bool is_read_only(const struct session *session)
{
    return fs_usage(session->player.volume).read_only;
}

/* How often the faulty command must fail to have failed for good. */
static unsigned attempts(void)
{
    return disk_fault.command == COMMAND_FLUSH ? 1 : DISK_ATTEMPTS;
}

/* The disk failed FAILURES commands during a call that gave RESULT. */
static bool is_explained(const struct session *session, int result, unsigned failures)
{
    if (failing_allocation)
        return result == -ENOMEM && has_struck(session);
    return failures >= attempts() && (result == -EIO || result == -EROFS);
}

/* The model takes a failed call as no change.  Writes go on failing while this reads. */
static void check_all_is_readable(struct session *session)
{
    session->disk.reads_are_spared = true;
    if (!host_failure_is_pending() &&
        !tree_equal(tree_of_volume(session->player.volume), session_tree(session))) {
        history_print(&session->history);
        fail("the volume does not show what the calls that succeeded have made of it");
    }
    session->disk.reads_are_spared = false;
}

static void take_step(struct session *session, const struct op *op)
{
    const struct tree *before = session_tree(session);
    bool was_read_only = is_read_only(session);
    unsigned failures = session->disk.failures;
    int result = session_step(session, op);
    if (result >= 0 && was_read_only && !tree_equal(before, session_tree(session)))
        fail("a read-only volume took a change");
    if (result >= 0 || result == -EINVAL || result == -ENOSPC)
        return;
    bool is_sync = op->kind == OP_SYNC || (op->kind == OP_FSYNC && op->path[0] == '\0');
    if (was_read_only && result == (is_sync ? -EIO : -EROFS))
        return;
    if (!is_explained(session, result, session->disk.failures - failures) ||
        (result == -EROFS && !is_read_only(session))) {
        history_print(&session->history);
        must(result, "an error that the fault does not explain");
    }
    check_all_is_readable(session);
}

static void check_stopping(const struct session *session, bool was_read_only)
{
    char sector[32];
    snprintf(sector, sizeof sector, "sector %u", disk_fault.bad_sectors.first);
    bool has_lost_write = disk_fault.command != COMMAND_READ && has_struck(session) &&
                          !failing_allocation && session->disk.failures >= attempts();
    bool fault_lasts = disk_fault.length == FOR_EVER || disk_fault.bad_sectors.count > 0;
    if (is_read_only(session) != message_says("read-only"))
        fail("the volume must say so when it turns read-only, and only then");
    if (is_read_only(session) && !has_lost_write && !was_read_only)
        fail("only a write or a flush that fails for good may turn the volume read-only");
    if (has_lost_write && fault_lasts && !is_read_only(session))
        fail("a write or a flush that fails for good must turn the volume read-only");
    if (has_lost_write && disk_fault.bad_sectors.count > 0 && !message_says(sector))
        fail("the message must name the sector that could not be written");
}

static void run_workload(struct session *session, uint64_t random)
{
    bool was_read_only = is_read_only(session); /* The mount could not finish recovering. */
    if (was_read_only && session->disk.failures < attempts())
        fail("an error that passed made the mount read-only");
    while (session->history.steps < STEPS) {
        struct op op = random_op(&random, session_tree(session));
        take_step(session, &op);
    }
    take_step(session, &(struct op){.kind = OP_SYNC});
    check_stopping(session, was_read_only);
    check_all_is_readable(session);
    bool may_fail = is_read_only(session);
    unsigned failures = session->disk.failures;
    int err = session_unmount(session);
    if (!may_fail && !is_explained(session, err, session->disk.failures - failures))
        must(err, "the unmount");
}

/* A mount has to read the superblock and the root. */
static bool is_needed_to_mount(const struct scene *scene)
{
    const struct disk_super *super = (const void *)scene->image->sectors[SUPER_SECTOR]->bytes;
    sector_t bad = disk_fault.bad_sectors.first;
    return disk_fault.command == COMMAND_READ && (bad == SUPER_SECTOR || bad == super->data_start);
}

/* Moves SCENE on by one mount.  Returns false if that ended before the fault's turn came. */
static bool mount_with_fault(struct scene *scene, unsigned seed)
{
    size_t allocations = host_allocations_live();
    struct session *session = session_create(scene);
    struct fs_options options = session_options();
    options.cache_size = seed % 2 ? CACHE_SIZE_MIN : CACHE_SIZE_DEFAULT;
    options.read_ahead = seed % 4 >= 2;
    options.write_behind_ms = seed % 4 >= 2 ? 3600 * 1000 : 0;
    options.cache_mode = seed % 8 == 4 ? CACHE_WRITE_THROUGH : CACHE_WRITE_BACK;
    recorder_set_fault(&session->disk, disk_fault);
    host_fail_allocation(failing_allocation);
    int err = session_mount(session, &options);
    if (!err)
        run_workload(session, seed);
    else if (!is_explained(session, err, session->disk.failures) ||
             (!failing_allocation && disk_fault.command != COMMAND_READ) ||
             (disk_fault.bad_sectors.count > 0 && !is_needed_to_mount(scene)))
        must(err, "a mount that the fault should not stop");
    bool struck = has_struck(session);
    host_fail_allocation(0);
    if (host_allocations_live() != allocations)
        fail("memory was leaked");

    const struct history *history = &session->history;
    sweep_one_state(session->disk.image, history, session->synced, history->steps);
    struct image *flushed = image_copy(scene->image);
    trace_replay(&session->disk.trace, session->disk.trace.count, flushed, NULL, NULL);
    sweep_one_state(flushed, history, session->synced, history->steps);
    *scene = (struct scene){session->disk.image, recover(session->disk.image, NULL)};
    return struck;
}

/* Retiring a sector must leave a clean volume that never writes it, and lose nothing readable. */
static void retire_bad_sector(struct scene *scene, unsigned seed)
{
    sector_t bad = disk_fault.bad_sectors.first;
    const struct disk_super *super = (const void *)scene->image->sectors[SUPER_SECTOR]->bytes;
    if (bad <= super->data_start)
        return;
    struct recorder disk;
    image_record(scene->image, &disk);
    recorder_set_fault(&disk, disk_fault);
    MUST(repair_and_retire(&disk.block, &bad, 1, ignore_fault, NULL));
    if (fsck_check(&disk.block, NULL, NULL, NULL) != 0)
        fail("the volume is not clean once its bad sector is retired");
    if (disk_fault.command == COMMAND_READ)
        return; /* Some files may now be in lost+found, under names that the model lacks. */
    if (!tree_equal(recover(disk.image, NULL), scene->tree))
        fail("retiring a sector that can be read changed some file");
    scene->image = disk.image;
    if (mount_with_fault(scene, seed))
        fail("a retired sector was written");
}

/* A fault that passes comes again at the second mount, which then has its effects to recover from.
   Returns whether it struck the first. */
static bool run_with_fault(const struct scene *start, unsigned seed)
{
    size_t mark = arena_mark();
    struct scene scene = *start;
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
    struct scene scene = crashed_scene();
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
    enum { SECTORS_TRIED = 100 };
    struct scene scene = crashed_scene();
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
