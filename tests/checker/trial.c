#include "tests/checker/trial.h"

#include "tests/framework/venue.h"

enum {
    WRITE_BEHIND_MS = 1000,
    ONE_MOUNT_ODDS = 4,
    LOSS_MAX = 4, /* Where a file lies may change how many indexes it needs. */
};

struct trial trial_state;
struct further_rules trial_rules;
static struct findings own_findings;
struct findings *trial_findings = &own_findings;

static struct trial *const trial = &trial_state;
static const struct tree *last_tree; /* That was read from the mounted volume. */

int trial_must(int result, const char *what)
{
    if (result < 0)
        test_stop("the checker's own %s gives \"%s\"", what, strerror(-result));
    test_note_progress();
    return result;
}

static void begin_history(const struct tree *tree)
{
    static struct tree empty = {1,
                                {{.parent = NONE, .stat.type = TYPE_DIRECTORY, .stat.mode = 0755}}};
    spec_begin(&trial->history, tree ? tree : &empty);
    trial->history.counts_links = trial->features & USES_LINKS;
    trial->disk.moment = 0;
}

static void begin_run(const struct tree *tree)
{
    begin_history(tree);
    trial->runs++;
    trial->calls_made = 0;
    trial->window_count = tree ? trial->window_count : 0;
    trial->history.is_tight = trial->scene.layout == LAYOUT_CROWDED;
    trial->blocks_left =
        trial->scene.layout == LAYOUT_ROOMY ? trial->scene.sectors / 2 : trial->scene.spare;
}

void trial_begin(const struct program *program, const struct image *image, const struct tree *tree)
{
    bool has_daemons = program->features & USES_DAEMONS;
    trial->features = program->features;
    trial->scene = program->scene;
    trial->options = fs_default_options();
    trial->options.read_ahead = has_daemons;
    trial->options.write_behind_ms = has_daemons ? WRITE_BEHIND_MS : 0;
    if (trial_rules.choose_options)
        trial_rules.choose_options(&trial->options, program->setting);

    trial->start = image;
    tape_start(&trial->disk, image);
    begin_run(tree);
}

int trial_mount(void)
{
    return fs_mount(&trial->disk.block, &trial->options, &trial->player.volume);
}

int trial_unmount(void)
{
    call_close_all(&trial->player);
    unsigned begin = ++trial->disk.moment;
    int err = fs_unmount(trial->player.volume);
    if (err == -EBUSY)
        trial_fail("3.7", "fs_unmount() says that an inode is still open, though all were closed");
    if (venue_memory_in_use() > 0 && (trial->features & USES_DIRECTORIES))
        trial_fail("3.7", "some memory is still allocated after fs_unmount()");
    if (!err)
        tape_mark_synced(&trial->disk, begin);
    return err;
}

void trial_check_tree(void)
{
    static struct view view;
    spec_view(&trial->history, UINT32_MAX, UINT32_MAX, &view);
    last_tree = survey_tree(trial->player.volume);
    if (!spec_allows_tree(&trial->history, &view, last_tree))
        trial_fail(spec_objection.requirement, "after the last call, %s", spec_objection.text);
}

/* ---- A program.  It has one life, and one more after each CALL_POWER_CUT. ---- */

static void end_life(const struct program *program, bool is_judged, bool unmounts)
{
    sim_skip_ms(0); /* A daemon that was preempted now finishes what it was doing. */
    enum race_policy policy = sim_race_policy;
    sim_race_policy = RACES_IGNORED;
    sim_tells_story = false;
    trial->disk.is_setup = false;
    trial_check_tree();
    if (unmounts)
        MUST(trial_unmount());
    else
        call_close_all(&trial->player);
    if (is_judged)
        sweep_tape(program->cuts_max);
    sim_race_policy = policy;
}

/* The next life's promises begin once recovery has been synced. */
static void come_back(uint32_t number)
{
    struct cut_state cut = sweep_pick(number);
    tape_start(&trial->disk, cut.image);
    MUST(trial_mount());
    const struct tree *tree = survey_tree(trial->player.volume);
    sweep_judge_tree(cut, tree);
    MUST(fs_sync(trial->player.volume));
    trial->start = image_copy(trial->disk.image);
    trial->disk.tape = (struct tape){0};
    begin_history(tree);
}

/* Makes the calls on the mounted volume.  Only the first run is watched for races and swept. */
static void run_calls(const struct program *program, bool is_first, void (*after_setup)(void))
{
    bool tells_story = sim_tells_story;
    bool has_company = program->features & (USES_THREADS | USES_DAEMONS);
    for (unsigned next = 0; next < program->count;) {
        const struct call *call = &program->calls[next];
        if (!call->is_setup && after_setup) {
            after_setup();
            after_setup = NULL;
        }
        if (!call->is_setup && has_company && is_first)
            sim_race_policy = program->survives_races ? RACES_SWITCH : RACES_FAIL;
        if (call->kind != CALL_POWER_CUT || !(program->features & USES_CUTS)) {
            next += trial_play(call, program->count - next);
            continue;
        }
        end_life(program, is_first, true);
        sim_tells_story = tells_story;
        if (tells_story)
            printf("%3u. (the power has failed during the calls above, and is back)\n", next + 1);
        come_back(call->size);
        trial->calls_made = ++next;
    }
}

static void start_run(const struct program *program, const struct image *image)
{
    trial_begin(program, image, NULL);
    trial->disk.is_setup = program->count > 0 && program->calls[0].is_setup;
    MUST(trial_mount());
}

/* ---- Leaks.  A mount may cure one, or may be what shows it.  So a run's files are removed, and
   its room measured, either after a remount or on the same mount. ---- */

static struct room loss_after_remount(const struct program *program)
{
    struct cut_state end = {trial->disk.image, UINT32_MAX, UINT32_MAX};
    struct survey survey = sweep_judge(end, program->features & USES_GROWTH);
    trial->start = survey.empty;
    return survey.lost;
}

static struct room loss_of_another_run(const struct program *program, bool remounts)
{
    if (remounts)
        start_run(program, trial->start);
    else
        begin_run(NULL);
    run_calls(program, false, NULL);
    end_life(program, false, remounts);
    return remounts ? loss_after_remount(program) : survey_deeply(trial->player.volume, last_tree);
}

/* The root need not shrink, and on a full disk each run may get a little further with making it
   grow. This is the most that it can take, with a block and an index for each name. */
static int growth_of_root(const struct program *program)
{
    int blocks = 0;
    for (const struct call *at = program->calls; at < program->calls + program->count; at++) {
        const char *path = at->kind == CALL_RENAME ? at->other : at->path;
        bool is_below_root = path[0] != '/' && strchr(path, '/') && !strchr(path, '.') &&
                             path[strlen(path) - 1] != '/';
        blocks += at->kind <= CALL_RENAME && !is_below_root ? 2 : 0;
    }
    return blocks;
}

/* A right design may keep a little, as when a directory has grown, but it does so only once.  So a
   program that seems to lose something runs again and again, for as long as it goes on losing. */
static void look_for_a_leak(const struct program *program, struct room first, bool remounts)
{
    struct room last = first, before = {0};
    for (unsigned runs = 2; last.blocks > before.blocks || last.names > before.names; runs++) {
        before = last;
        last = loss_of_another_run(program, remounts);
        bool loses_names = last.names - first.names > LOSS_MAX;
        if (loses_names || last.blocks - first.blocks > LOSS_MAX + growth_of_root(program))
            trial_fail(program->features & USES_CUTS ? "6.3"
                       : trial_findings->was_refused ? "2.6"
                                                     : "2.5",
                       "each run of these calls loses %s: after %u runs, with all of their files "
                       "removed and synced, the disk has room for %d fewer %s",
                       loses_names ? "an inode" : "space", runs,
                       loses_names ? last.names : last.blocks, loses_names ? "files" : "blocks");
    }
}

/* That takes a run of its own, so it is kept for the programs in which leaks are likely. */
static bool needs_a_look_on_one_mount(const struct program *program)
{
    if (trial_rules.check_disk || program->scene.layout == LAYOUT_ROOMY ||
        (program->features & USES_CUTS))
        return false;
    if (program->features & USES_THREADS)
        return program->setting % ONE_MOUNT_ODDS == 0;
    return trial_findings->was_refused || trial_findings->ran_short ||
           program->setting % ONE_MOUNT_ODDS == 0;
}

void trial_run(const struct program *program, void (*after_setup)(void))
{
    const struct image *image = scene_stage(program->scene)->image;
    sim_switching_at = program->racy;
    if (!image) {
        trial_findings->requirement = program->scene.layout == LAYOUT_CROWDED ? "3.4"
                                      : program->scene.layout == LAYOUT_ROOMY ? NULL
                                                                              : "2.4";
        printf("The file system fails while the checker makes that disk, before the first call.\n");
        image = scene_build(program->scene).image;
    }
    start_run(program, image);
    run_calls(program, true, after_setup);
    end_life(program, true, true);
    sim_race_policy = RACES_IGNORED;

    /* The mounted volume was right, so if it has left this very disk before, the disk is too. */
    bool is_new = sweep_is_new(hash_mix(trial->disk.image->hash, survey_hash(last_tree)));
    if (is_new)
        look_for_a_leak(program, loss_after_remount(program), true);
    if ((is_new || !(program->features & USES_THREADS)) && needs_a_look_on_one_mount(program)) {
        start_run(program, image);
        look_for_a_leak(program, loss_of_another_run(program, false), false);
    }
}
