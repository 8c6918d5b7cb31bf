/* threads.c: power cuts among threads.  Each seed tries a program that is made up, under several
   schedules, and then has three threads save files while the disk may fail. */
#include "tests/checker/story.h"
#include "tests/crash/harness.h"
#include "tests/crash/trials.h"
#include "tests/framework/venue.h"

enum { SCHEDULES = 4, CUTS_PER_SCHEDULE = 10, SAVES = 6, SIZE_MAX_BYTES = 6000, CUTS = 40 };

static struct trial *const trial = &trial_state;
static struct program program = {.features = ALL_CALLS | USES_DAEMONS | USES_THREADS | USES_CUTS};

static void add(uint8_t thread, struct call call, const char *form)
{
    call.thread = thread;
    (void)snprintf(call.path, sizeof call.path, form, 'A' + thread);
    if (call.kind == CALL_RENAME)
        (void)snprintf(call.other, sizeof call.other, "d/%c", 'D' + thread);
    program_add(&program, call);
}

/* Writes a new file, and renames it over the old one.  That is still open, and becomes an orphan.
   The names are long, so that a few of them split a directory. */
static void add_save(uint8_t thread, unsigned version, uint32_t *random)
{
    const char *draft = thread % 2 ? "d/%c" : "e/%c";
    uint8_t file = (uint8_t)(2 * thread - version % 2),
            old = (uint8_t)(2 * thread - !(version % 2));
    add(thread, (struct call){.kind = CALL_CREATE}, draft);
    add(thread, (struct call){CALL_OPEN, file, .flags = OPEN_WRITE}, draft);
    add(thread, (struct call){CALL_WRITE, file, .size = 1 + test_random(random, SIZE_MAX_BYTES)},
        "");
    add(thread, (struct call){CALL_RENAME, .flags = true}, draft);
    unsigned dice = test_random(random, 4);
    if (dice < 2)
        add(thread, (struct call){dice ? CALL_FSYNC : CALL_TICK, file, .size = 0}, "");
    add(thread, (struct call){CALL_CLOSE, old, .size = 0}, "");
}

static struct disk_fault pick_fault(unsigned seed, uint32_t *random)
{
    enum command command = test_random(random, COMMANDS);
    switch (seed % 4) {
    case 0:
        return (struct disk_fault){0};
    case 1:
        return (struct disk_fault){command % 2, .bad_sectors = {100 + test_random(random, 100),
                                                                1 + test_random(random, 3)}};
    default:
        return (struct disk_fault){command, 1 + test_random(random, 40),
                                   1 + test_random(random, 12),
                                   .has_effect = test_random(random, 2)};
    }
}

static void save_files(unsigned seed)
{
    uint32_t random = seed;
    program.scene = (struct scene){.sectors = 2 * VOLUME_MIN_SECTORS};
    trial_begin(&program, scene_stage(program.scene)->image, NULL);
    explain_failure = story_print_history;

    /* The simulator's own chance now picks the schedule. */
    sim_preempts = NULL;
    test_seed = seed + 1;
    venue_begin();
    MUST(trial_mount());
    play_all((struct call[]){{CALL_MKDIR, .path = "d"}, {CALL_MKDIR, .path = "e"}}, 2);
    memset(trial->disk.commands, 0, sizeof trial->disk.commands);
    trial->disk.fault = pick_fault(seed, &random);
    for (unsigned version = 0; version < SAVES; version++) {
        program.count = 0;
        for (unsigned thread = 1; thread <= CALL_THREADS; thread++)
            add_save((uint8_t)thread, version, &random);
        play_all(program.calls, program.count);
    }
    int err = trial_unmount();
    trial_must(trial->disk.failures > 0 && (err == -EIO || err == -EROFS) ? 0 : err, "unmount");
    test_seed = 0;
    sweep_tape(CUTS);
}

unsigned try_threads(unsigned seed)
{
    unsigned before = trial_findings->cuts;
    uint32_t random = seed;
    program_make_up(&program, &random);
    program.setting = seed;
    program.cuts_max = CUTS_PER_SCHEDULE;
    try_program(&program, SCHEDULES);
    save_files(seed);
    return trial_findings->cuts - before;
}
