/* power_cuts.c: programs, with the power cut at every point of each. */
#include "tests/checker/search.h"
#include "tests/crash/harness.h"
#include "tests/crash/trials.h"

static struct trial *const trial = &trial_state;
static struct program program = {.features = ALL_CALLS | USES_CUTS};

/* Adzuki's disks can be smaller than the assignment's, which makes them quicker to check.  Its
   inodes are sectors like any other, so a disk cannot be crowded. */
void try_program(struct program *tried, unsigned schedules)
{
    enum { SMALL_DISK = 2 * VOLUME_MIN_SECTORS, FEW_BLOCKS = 100 };
    struct scene *scene = &tried->scene;
    if (scene->sectors < SECTORS_PER_GROUP && scene->spare < FEW_BLOCKS)
        scene->sectors = SMALL_DISK;
    scene->layout = scene->layout == LAYOUT_CROWDED ? LAYOUT_SNUG : scene->layout;
    if (attempt_fails(tried, schedules)) {
        printf("The file system's options are those of setting %u.\n", tried->setting);
        search_fail(tried);
    }
}

unsigned count_sequences(unsigned length)
{
    return program_family_size(program.features, FAMILY_SINGLES + length - 1);
}

void try_sequence(unsigned length, unsigned number)
{
    if (program_of_family(&program, FAMILY_SINGLES + length - 1, number, 0))
        try_program(&program, 0);
}

unsigned try_long_run(unsigned seed)
{
    enum { PROGRAMS = 3 };
    uint32_t random = seed;
    for (unsigned i = 0; i < PROGRAMS; i++) {
        program_make_up(&program, &random);
        program.setting = PROGRAMS * seed + i;
        try_program(&program, 0);
    }
    return 0;
}

static void change_files(enum call_kind kind, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        struct call call = {kind, .size = 0600, .is_setup = kind == CALL_CREATE};
        (void)snprintf(call.path, sizeof call.path, "f%u", i);
        play_all(&call, 1);
    }
    play_all(&(struct call){CALL_SYNC, .is_setup = kind == CALL_CREATE}, 1);
}

unsigned try_large_commit(unsigned seed)
{
    unsigned files = JOURNAL_MAX_PAYLOAD + 1 + seed % 8;
    program.scene.sectors = SECTORS_PER_GROUP + 1024;
    uses_largest_cache = true;
    trial_begin(&program, scene_stage(program.scene)->image, NULL);
    MUST(trial_mount());
    change_files(CALL_CREATE, files);
    play_all(&(struct call){CALL_REMOUNT, .is_setup = true}, 1);
    change_files(CALL_CHMOD, files);
    unsigned commits = fs_counters(trial->player.volume).commits;
    MUST(trial_unmount());
    sweep_tape(0);
    return commits;
}

/* Formats over a volume whose last record is still live.  Odd numbers reuse its id. */
unsigned try_format(unsigned number)
{
    const struct call calls[] = {{CALL_CREATE, .path = "a"},
                                 {CALL_OPEN, 1, .flags = OPEN_WRITE, .path = "a"},
                                 {CALL_WRITE, 1, .size = number / 2 % 5 * 700},
                                 {.kind = CALL_SYNC}};
    program.scene.sectors = VOLUME_MIN_SECTORS;
    trial_begin(&program, scene_stage(program.scene)->image, NULL);
    MUST(trial_mount());
    play_all(calls, COUNT_OF(calls));
    const struct image *used = image_copy(trial->disk.image);
    MUST(trial_unmount());

    /* To the specification, that is to remove the one file. */
    trial_begin(&program, used, tree_of(used));
    trial->history.steps[trial->history.count++] =
        (struct step){{CALL_REMOVE, .path = "a"}, .came = {.begin = 1, .end = 2}};
    CHECK(spec_allows_steps(&trial->history));
    uint32_t old_id = ((const struct disk_super *)used->sectors[0]->bytes)->volume_id;
    may_be_blank = true;
    trial->disk.moment = 1;
    MUST(fs_format(&trial->disk.block, number % 2 ? old_id : number));
    tape_mark_synced(&trial->disk, trial->disk.moment = 3);
    sweep_tape(0);
    return 0;
}
