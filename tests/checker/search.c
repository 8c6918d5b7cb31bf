#include "tests/checker/search.h"

#include <stdlib.h>

#include "tests/checker/attempt.h"
#include "tests/checker/story.h"
#include "tests/framework/venue.h"

enum {
    WORK_PER_EFFORT = 16 * 1000 * 1000,
    EXPECTED_STATES = 40 * 1000,
    CORPUS_MAX = 64,
    FOREIGN_FAILURES_MAX = 6,
    ALLOCATIONS_MAX = 12,

    SCHEDULES_WHEN_SHORT = 100,
    SCHEDULES_WHEN_ALONE = 2, /* Only the daemons can be preempted then. */
    SCHEDULES_WHEN_LONG = 8,
    SCHEDULES_WHEN_KEPT = 1000,
    CUTS_WHEN_SHORT = 24,
    CUTS_WHEN_LONG = 40,
    CUTS_AMONG_THREADS = 3,
};

static struct search search;
static struct program program;
static uint32_t chance;
static unsigned programs_tried;

/* A failure that another search is there for.  It is told if this one finds none of its own. */
static struct program *foreign;
static unsigned foreign_count;
static bool survives_races;
static struct racy_places racy;

/* ---- Who pays ---- */

static bool starts_with(const char *text, const char *start)
{
    return text && strncmp(text, start, strlen(start)) == 0;
}

static bool is_race(void)
{
    return starts_with(trial_findings->reason, "data race");
}

static const char *requirement_on_menu(const struct program *failing, const char *cited)
{
    static const char *const numbers[][3] = {{"rename.1", "rename.2", "rename.3"},
                                             {"truncate.1", "truncate.2", "truncate.3"},
                                             {"links.1", "links.2", "links.3"},
                                             {"symlinks.1", "symlinks.2", "symlinks.3"},
                                             {"sparse.1", "sparse.2", "sparse.3"}};
    unsigned features = failing->features & USES_MENU, item = 0;
    for (unsigned i = 0; i < failing->count; i++)
        if (program_features_of(&failing->calls[i]) & USES_MENU)
            features = program_features_of(&failing->calls[i]);
    while (!(features & USES_RENAME << item))
        item++;
    bool is_about_space = starts_with(cited, "2.5") || starts_with(cited, "2.6") ||
                          (cited && strcmp(cited, numbers[item][2]) == 0);
    return numbers[item][failing->features & USES_THREADS ? 1 : is_about_space ? 2 : 0];
}

/* A shrunk program uses nothing that it can fail without.  So the latest milestone that it needs is
   the one at fault, and the rule that it broke says where in that milestone. */
static const char *requirement_broken(const struct program *failing)
{
    const char *cited = trial_findings->requirement;
    unsigned features = failing->features;
    bool is_preempted = false, has_period = false;
    for (const struct call *at = failing->calls; at < failing->calls + failing->count; at++) {
        is_preempted |= at->preempt_at;
        has_period |= at->kind == CALL_TICK || at->kind == CALL_WAIT;
    }
    if (is_race() || starts_with(trial_findings->reason, "use after free"))
        return "5.6";
    if (features & USES_CUTS)
        return starts_with(cited, "6.") ? cited : "6.1";
    if (features & USES_MENU)
        return requirement_on_menu(failing, cited);
    if ((features & USES_THREADS) || is_preempted)
        return starts_with(cited, "5.") ? cited : "5.1";
    if (features & USES_DAEMONS)
        return has_period ? "4.1" : "4.3";
    if (features & USES_SHORT_MEMORY)
        return "3.7";
    if (starts_with(cited, "3.") || starts_with(cited, "1."))
        return cited;
    if (features & USES_DIRECTORIES)
        return starts_with(cited, "2.5") || starts_with(cited, "2.6") ? "3.7" : "3.1";
    if (features & USES_GROWTH)
        return starts_with(cited, "2.") ? cited : "2.1";
    return starts_with(cited, "2.") && strcmp(cited, "2.1") != 0 ? cited : "1.4";
}

static bool is_at_home(const char *requirement)
{
    size_t milestone = strcspn(test_running->home, ".") + 1;
    return strncmp(requirement, test_running->home, milestone) == 0 &&
           (search.stops_at_any_race || !is_race());
}

/* ---- Failing ---- */

/* The grader reads the first line. */
void search_fail(struct program *failing)
{
    static char harm[REASON_MAX];
    sweep_is_remembering = false;
    shrink_features(failing);
    shrink_program(failing);
    const char *requirement = requirement_broken(failing);
    printf("%sIt breaks requirement %s.\n", test_token, requirement);
    if (strcmp(requirement, "5.6") != 0)
        test_put_at_stake();

    /* The race is the cause, and so the story ends there. */
    memcpy(harm, trial_findings->reason, sizeof harm);
    bool had_survived = failing->survives_races;
    failing->survives_races = false;
    if (had_survived && !attempt_fails(failing, 0))
        failing->survives_races = true;
    story_print_test(failing, test_running_name);
    story_begin(failing);
    if (had_survived && is_race())
        printf("If it went on after the race below, it would fail with: %s\n", harm);
    attempt_here(failing);
    test_stop("%s: a copy of the simulator was ended from outside", TEST_NOT_RUN);
}

static void take_failure(void)
{
    sweep_is_remembering = false;
    shrink_features(&program);
    if (is_at_home(requirement_broken(&program)))
        search_fail(&program);
    sweep_is_remembering = true;

    if (!foreign && (foreign = malloc(sizeof *foreign)))
        *foreign = program;
    survives_races |= is_race();
    search.sometimes &= ~program.features;
    foreign_count++;
}

/* ---- Trying ---- */

static bool has_new_races(void)
{
    struct racy_places seen = attempt_races();
    unsigned before = racy.count;
    for (unsigned i = 0; i < seen.count; i++)
        sim_add_place(&racy, seen.places[i]);
    return racy.count > before;
}

static bool fails(unsigned schedules)
{
    do {
        program.survives_races = survives_races;
        program.racy = racy;
        if (attempt_fails(&program, schedules))
            return true;
    } while (has_new_races());
    if (!trial_findings->suspect_cut || program.count == PROGRAM_MAX)
        return false;

    /* Only a program that goes on after the cut can be repeated, to see if the loss adds up. */
    static struct program longer;
    longer = program;
    longer.cuts_max = 1;
    program_add(&longer, (struct call){CALL_POWER_CUT, .size = trial_findings->suspect_cut - 1});
    sweep_is_remembering = false;
    bool leaks = attempt_fails(&longer, 0);
    sweep_is_remembering = true;
    if (leaks)
        program = longer;
    return leaks;
}

static bool fails_when_short_of_memory(void)
{
    for (struct call *call = program.calls; call < program.calls + program.count; call++) {
        for (unsigned nth = 1; !call->is_setup && nth <= ALLOCATIONS_MAX; nth++) {
            call->failing_allocation = (uint8_t)nth;
            if (fails(0))
                return true;
            if (!trial_findings->ran_short)
                break;
        }
        call->failing_allocation = 0;
    }
    return false;
}

static uint64_t limit_after(unsigned effort)
{
    /* The full tree's own file system gets far more from crash-test, and so needs less here. */
    return trial_findings->work + (uint64_t)effort * WORK_PER_EFFORT / (IS_TERM_PROJECT ? 1 : 8);
}

static bool may_go_on(uint64_t limit)
{
    test_note_progress();
    return trial_findings->work < limit && foreign_count < FOREIGN_FAILURES_MAX;
}

static void start_program(void)
{
    program.features = search.features | (search.sometimes & test_random(&chance, 1 << FEATURES));
    program.rival = 0;
    program.is_coarse = false;
}

void search_begin(struct search wanted)
{
    search = wanted;
    chance = test_seed * 1000003 +
             (uint32_t)image_hash_bytes(test_running_name, strlen(test_running_name));
    if (programs_tried == 0) {
        sweep_init(EXPECTED_STATES);
        attempt_init();
    }
    sweep_is_remembering = true;
}

void search_family(enum family family, unsigned effort)
{
    unsigned features = search.features | search.sometimes,
             size = program_family_size(features, family);
    CHECK(size > 0);
    uint64_t limit = limit_after(effort), first = test_random(&chance, size), done = 0;
    for (; done < size && may_go_on(limit); done++) {
        program.features = features;
        if (!program_of_family(&program, family, (unsigned)(first + done) % size, search.wanted) ||
            (search.share && hash_mix(program.rival, 0) % 2 != search.share - 1))
            continue;
        unsigned needed = 0;
        for (unsigned i = 0; i < program.count; i++)
            needed |= program_features_of(&program.calls[i]);
        program.features = search.features | (search.sometimes & needed);
        program.cuts_max = program.features & USES_THREADS ? CUTS_AMONG_THREADS : CUTS_WHEN_SHORT;
        programs_tried++;
        if (program.features & USES_SHORT_MEMORY
                ? fails_when_short_of_memory()
                : fails(program.rival ? SCHEDULES_WHEN_SHORT : SCHEDULES_WHEN_ALONE))
            take_failure();
    }
    printf("%u programs and %u runs so far, with %u%% of a family.\n", programs_tried,
           attempt_count(), (unsigned)(100 * done / size));
}

/* A program that reaches new code is kept, and half of the later ones are changes to those. */
void search_seeded(unsigned effort)
{
    static struct program *corpus[CORPUS_MAX];
    unsigned kept = 0;
    for (uint64_t limit = limit_after(effort); may_go_on(limit); programs_tried++) {
        start_program();
        if (kept > 0 && test_random(&chance, 2)) {
            program = *corpus[test_random(&chance, kept < CORPUS_MAX ? kept : CORPUS_MAX)];
            program.features &= search.features | search.sometimes;
            program_mutate(&program, &chance);
        } else {
            program_make_up(&program, &chance);
        }
        program.cuts_max = program.features & USES_THREADS ? CUTS_AMONG_THREADS : CUTS_WHEN_LONG;
        scene_stage(program.scene);
        unsigned reached = sim_coverage->count;
        if (fails(SCHEDULES_WHEN_LONG)) {
            take_failure();
        } else if (sim_coverage->count > reached) {
            struct program **place = &corpus[kept++ % CORPUS_MAX];
            *place = *place ? *place : arena_share(sizeof program);
            **place = program;
        }
    }
    printf("%u programs and %u runs so far, of which %u reached new code.\n", programs_tried,
           attempt_count(), kept);
}

void search_end(void)
{
    sweep_is_remembering = false;
    if (foreign && attempt_fails(foreign, 0))
        search_fail(foreign);
    EXPECT(programs_tried > 0, "the search tried no program");
}

void search_try(unsigned features, struct scene scene, const struct call calls[], unsigned count)
{
    CHECK_RANGE(count, 1, PROGRAM_MAX);
    sweep_init(EXPECTED_STATES);
    attempt_init();
    program = (struct program){features, scene, .count = count};
    memcpy(program.calls, calls, count * sizeof calls[0]);
    if (attempt_fails(&program, 0) || fails(SCHEDULES_WHEN_KEPT))
        search_fail(&program);
}
