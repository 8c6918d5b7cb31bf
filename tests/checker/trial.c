#include "tests/checker/trial.h"

#include "tests/framework/venue.h"

enum {
    WRITE_BEHIND_MS = 1000,
    LOSS_MAX = 4, /* Where a file lies may change how many indexes it needs. */
};

struct trial trial_state;
struct further_rules trial_rules;
static struct findings own_findings;
struct findings *trial_findings = &own_findings;

static struct trial *const trial = &trial_state;
static uint64_t last_tree_hash;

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
    begin_history(tree);
    trial->runs++;
    trial->calls_made = 0;
    trial->window_count = tree ? trial->window_count : 0;
    trial->history.is_tight = program->scene.layout == LAYOUT_CROWDED;
    trial->blocks_left =
        program->scene.layout == LAYOUT_ROOMY ? image->sector_count / 2 : program->scene.spare;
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
    const struct tree *tree = survey_tree(trial->player.volume);
    last_tree_hash = survey_hash(tree);
    if (!spec_allows_tree(&trial->history, &view, tree))
        trial_fail(spec_objection.requirement, "after the last call, %s", spec_objection.text);
}

/* ---- A program.  It has one life, and one more after each CALL_POWER_CUT. ---- */

static void end_life(const struct program *program, bool is_judged)
{
    sim_skip_ms(0); /* A daemon that was preempted now finishes what it was doing. */
    enum race_policy policy = sim_race_policy;
    sim_race_policy = RACES_IGNORED;
    sim_tells_story = false;
    trial->disk.is_setup = false;
    trial_check_tree();
    MUST(trial_unmount());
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

static void run_once(const struct program *program, const struct image *image, bool is_first,
                     void (*after_setup)(void))
{
    bool tells_story = sim_tells_story,
         has_company = program->features & (USES_THREADS | USES_DAEMONS);
    trial_begin(program, image, NULL);
    trial->disk.is_setup = program->count > 0 && program->calls[0].is_setup;
    MUST(trial_mount());
    for (unsigned next = 0; next < program->count;) {
        const struct call *call = &program->calls[next];
        if (!call->is_setup && after_setup) {
            after_setup();
            after_setup = NULL;
        }
        if (!call->is_setup && has_company && is_first)
            sim_race_policy = program->survives_races ? RACES_SWITCH : RACES_FAIL;
        if (call->kind == CALL_POWER_CUT && (program->features & USES_CUTS)) {
            end_life(program, is_first);
            if ((sim_tells_story = tells_story))
                printf("%3u. (the power has failed during the calls above, and is back)\n",
                       next + 1);
            come_back(call->size);
            trial->calls_made = ++next;
        } else {
            next += trial_play(call, program->count - next);
        }
    }
    end_life(program, is_first);
    sim_race_policy = RACES_IGNORED;
}

static struct survey survey_the_end(bool is_deep)
{
    return sweep_judge((struct cut_state){trial->disk.image, UINT32_MAX, UINT32_MAX}, is_deep);
}

/* A right design may keep a little, as when a directory has grown, but it does so only once.  So a
   program that seems to lose something runs again and again, for as long as it goes on losing. */
static void look_for_a_leak(const struct program *program, struct survey first)
{
    struct survey last = first;
    struct room before = {0};
    for (unsigned runs = 2; last.lost.blocks > before.blocks || last.lost.names > before.names;
         runs++) {
        before = last.lost;
        run_once(program, last.empty, false, NULL);
        last = survey_the_end(true);
        bool loses_names = last.lost.names - first.lost.names > LOSS_MAX;
        if (loses_names || last.lost.blocks - first.lost.blocks > LOSS_MAX)
            trial_fail(program->features & USES_CUTS ? "6.3"
                       : trial_findings->was_refused ? "2.6"
                                                     : "2.5",
                       "each run of these calls loses %s: after %u runs, with all of their files "
                       "removed and synced, the disk has room for %d fewer %s",
                       loses_names ? "an inode" : "space", runs,
                       loses_names ? last.lost.names : last.lost.blocks,
                       loses_names ? "files" : "blocks");
    }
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
    run_once(program, image, true, after_setup);
    /* The mounted volume was right, so if it has left this very disk before, the disk is too. */
    if (sweep_is_new(hash_mix(trial->disk.image->hash, last_tree_hash)))
        look_for_a_leak(program, survey_the_end(program->features & USES_GROWTH));
}
