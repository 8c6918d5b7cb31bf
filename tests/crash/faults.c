/* faults.c: fails each read, write, flush and allocation of a workload in turn, from its mount,
   which has a crash to recover from, to its unmount.  What was said to be durable must be. */
#include <stdio.h>

#include "tests/crash/harness.h"
#include "tests/crash/session.h"
#include "tests/crash/sweep.h"
#include "tests/crash/trials.h"
#include "tests/crash/workloads.h"
#include "utils/disk/host/host.h"

enum { STEPS = 30 };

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
        printf("  %s %u failed%s%s\n", names[disk_fault.command], disk_fault.nth,
               disk_fault.lasting ? ", and all after it" : "",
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

static bool failed(const struct session *session, int result)
{
    if (result >= 0 || result == -EINVAL || result == -ENOSPC)
        return false;
    bool is_fitting = failing_allocation ? result == -ENOMEM : result == -EIO || result == -EROFS;
    if (!has_struck(session) || !is_fitting) {
        history_print(&session->history);
        must(result, "an error that the fault does not explain");
    }
    return true;
}

static void check_stopping(const struct session *session, bool any_error)
{
    bool is_read_only = fs_usage(session->player.volume).read_only;
    if (is_read_only != message_says("read-only"))
        fail("the volume must say so when it turns read-only, and only then");
    if (failing_allocation && is_read_only)
        fail("a lack of memory turned the volume read-only");
    if (disk_fault.command == COMMAND_FLUSH && has_struck(session) && !(is_read_only && any_error))
        fail("a failed flush must give an error, and turn the volume read-only");
}

/* It stops at the first error, since the model cannot know how much of that step was done. */
static void run_workload(struct session *session, uint64_t random)
{
    bool step_failed = false;
    while (!step_failed && session->history.steps < STEPS) {
        struct op op = random_op(&random, session_tree(session));
        step_failed = failed(session, session_step(session, &op));
    }
    bool sync_failed = failed(session, fs_sync(session->player.volume));
    check_stopping(session, step_failed || sync_failed);
    if (!failed(session, session_unmount(session)))
        session->synced = session->history.steps - step_failed;
}

static const struct image *flushed_part(const struct image *start, const struct trace *trace)
{
    unsigned end = trace->count;
    while (end > 0 && trace->events[end - 1].kind != TRACE_FLUSH)
        end--;
    struct image *image = image_copy(start);
    for (unsigned i = 0; i < end; i++)
        if (trace->events[i].kind == TRACE_WRITE)
            image_set(image, trace->events[i].number, trace->events[i].contents);
    return image;
}

/* A mount has to read the superblock, the journal and the root. */
static bool is_needed_to_mount(const struct scene *scene)
{
    const struct disk_super *super = (const void *)scene->image->sectors[SUPER_SECTOR]->bytes;
    sector_t bad = disk_fault.bad_sectors.first;
    return disk_fault.command == COMMAND_READ &&
           (bad == SUPER_SECTOR || (bad >= super->journal_start && bad <= super->data_start));
}

/* Returns false if the workload ended before the fault's turn came. */
static bool run_with_fault(const struct scene *scene, unsigned seed)
{
    size_t mark = arena_mark(), allocations = host_allocations_live();
    struct session *session = session_create(scene);
    struct fs_options options = session_options();
    options.cache_size = seed % 2 ? CACHE_SIZE_MIN : CACHE_SIZE_DEFAULT;
    options.read_ahead = seed % 4 >= 2;
    options.write_behind_ms = seed % 4 >= 2 ? 3600 * 1000 : 0;
    recorder_set_fault(&session->disk, disk_fault);
    host_fail_allocation(failing_allocation);
    if (!failed(session, session_mount(session, &options)))
        run_workload(session, seed);
    else if (disk_fault.bad_sectors.count > 0 && !is_needed_to_mount(scene))
        fail("one bad sector kept the volume from mounting");
    bool struck = has_struck(session);
    host_fail_allocation(0);
    if (host_allocations_live() != allocations)
        fail("memory was leaked");

    const struct history *history = &session->history;
    sweep_one_state(session->disk.image, history, session->synced, history->steps);
    sweep_one_state(flushed_part(scene->image, &session->disk.trace), history, session->synced,
                    history->steps);
    arena_release(mark);
    return struck;
}

unsigned try_faults(unsigned seed)
{
    struct scene scene = crashed_scene();
    unsigned runs = 0;
    explain_failure = explain_fault;
    failing_allocation = 0;
    for (enum command command = 0; command < COMMANDS; command++)
        for (unsigned manner = 0; manner < (command == COMMAND_READ ? 2 : 4); manner++)
            for (disk_fault = (struct disk_fault){command, 1, .lasting = manner & 1,
                                                              .has_effect = manner & 2};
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
