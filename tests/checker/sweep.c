/* sweep.c: cuts the power at every point of a tape, and judges each disk that could be left. */
#include "tests/checker/story.h"
#include "tests/checker/trial.h"

enum {
    SET_CAPACITY_MIN = 1 << 16,
    STATES_MAX = 30 * 1000 * 1000, /* To remember these takes about a gibibyte. */
    EXHAUSTIVE_MAX = 5, /* Up to this many unflushed writes, every subset of them is tried. */
    SAMPLES = 16,       /* Past that, each alone, all but each, and this many random ones. */
    SAMPLES_BETWEEN_CALLS = 2,

    /* Where only some of the disks are judged: */
    DEEP_ODDS = 3,
    SECOND_CUT_ODDS = 4,
    SECOND_CUTS_MAX = 4,

    WORK_FOR_A_STATE = 4000,
};

static struct trial *const trial = &trial_state;

/* ---- What has been judged ---- */

static struct hash_set {
    uint64_t capacity;
    _Atomic uint64_t size, slots[]; /* 0 is an empty slot. */
} * distinct_states, *verdicts;     /* The second has each state with what was expected of it. */

bool sweep_is_remembering;

static struct hash_set *create_set(uint64_t capacity)
{
    struct hash_set *set = arena_share(sizeof *set + capacity * sizeof set->slots[0]);
    set->capacity = capacity;
    return set;
}

/* Returns false if HASH was there already.  A set that is nearly full remembers no more. */
static bool add_to_set(struct hash_set *set, uint64_t hash)
{
    if (set->size > set->capacity - set->capacity / 8)
        return true;
    hash += hash == 0;
    uint64_t at = hash, found = 0;
    while (!atomic_compare_exchange_strong(&set->slots[at++ % set->capacity], &found, hash)) {
        if (found == hash)
            return false;
        found = 0;
    }
    set->size++;
    return true;
}

void sweep_init(uint64_t expected_states)
{
    verdicts = create_set(3 * (expected_states < STATES_MAX ? expected_states : STATES_MAX) +
                          SET_CAPACITY_MIN);
    if (trial_rules.check_disk)
        distinct_states = create_set(verdicts->capacity / 2);
}

uint64_t sweep_distinct_states(void)
{
    return distinct_states->size;
}

bool sweep_is_new(uint64_t hash)
{
    return !sweep_is_remembering || add_to_set(verdicts, hash);
}

/* Programs that begin alike expect the same of their first states. */
static uint64_t hash_of_expectation(struct cut_state state)
{
    uint64_t hash = hash_mix(trial->start->hash, trial->features & USES_CUTS);
    for (unsigned i = 0; i < trial->history.count; i++) {
        const struct step *step = &trial->history.steps[i];
        if (step->came.is_skipped || step->came.begin > state.moment)
            continue;
        hash = hash_mix(hash, image_hash_bytes(&step->call, offsetof(struct call, thread)));
        hash = hash_mix(hash, 2ULL * (uint32_t)step->came.result + (step->came.end < state.synced));
    }
    return hash;
}

/* ---- One disk ---- */

static struct cut_state on_trial;

static bool is_quiet(struct cut_state state)
{
    static struct view view;
    spec_view(&trial->history, state.synced, state.moment, &view);
    return spec_is_quiet(&trial->history, &view);
}

void sweep_judge_tree(struct cut_state state, const struct tree *tree)
{
    static struct view view;
    spec_view(&trial->history, state.synced, state.moment, &view);
    if (!spec_allows_tree(&trial->history, &view, tree))
        test_stop("%s, %s", state.moment == UINT32_MAX ? "after a remount" : "after the cut",
                  spec_objection.text);
    if (trial_rules.allows_cut &&
        !trial_rules.allows_cut(&trial->history, state.synced, state.moment, tree))
        test_stop("after the cut, the tree is that of no one moment: %s", spec_objection.text);
}

static void judge_tree(const struct tree *tree)
{
    sweep_judge_tree(on_trial, tree);
}

/* Whatever goes wrong with a disk that had been synced and left alone, it is the sync's fault. */
static struct survey judge(struct cut_state state, bool is_deep, const char *requirement)
{
    trial_findings->work += WORK_FOR_A_STATE;
    trial_findings->cuts++;
    trial_findings->requirement = requirement;
    on_trial = state;
    if (trial_rules.is_worth_mounting && !trial_rules.is_worth_mounting(state.image, state.synced))
        return (struct survey){0};
    struct survey survey = survey_disk(state.image, is_deep, judge_tree);
    trial_findings->requirement = NULL;
    if (distinct_states)
        add_to_set(distinct_states, state.image->hash);
    return survey;
}

struct survey sweep_judge(struct cut_state state, bool is_deep)
{
    return judge(state, is_deep, "1.6");
}

/* ---- Every disk ---- */

/* A walk along a tape.  It numbers the states from 1, and judges some of them. */
struct walk {
    struct cut_state now; /* Its image holds what has been flushed. */
    struct image *durable;
    struct tape pending; /* The writes that no flush has covered. */
    bool *kept;          /* For each of those, whether the cut keeps it. */
    bool is_in_recovery;
    uint32_t random;

    uint32_t states;
    uint32_t total, most; /* Of about TOTAL states, MOST are judged; or all, for 0. */
    enum { JUDGING, COUNTING, PICKING } purpose;
    uint32_t wanted;
    struct cut_state picked;
    int worst_loss;
};

static void follow(struct walk *, const struct tape *);

static struct walk start_walk(const struct image *start, const struct tape *tape)
{
    struct walk walk = {.durable = image_copy(start), .kept = arena_alloc(tape->count + 1)};
    walk.now.image = walk.durable;
    return walk;
}

/* Cuts the power again during RECOVERY, which began with PENDING not yet flushed to DURABLE. */
static void cut_recovery(const struct walk *first, const struct image *durable,
                         const struct tape *pending, const struct tape *recovery)
{
    if (first->is_in_recovery || recovery->count == 0 || !(trial->features & USES_CUTS) ||
        (first->most && hash_mix(first->states, 2) % SECOND_CUT_ODDS))
        return;
    struct tape both = {0};
    for (unsigned i = 0; i < pending->count + recovery->count; i++) {
        tape_append(&both,
                    i < pending->count ? pending->events[i] : recovery->events[i - pending->count]);
        both.events[i].is_setup = i < pending->count;
        both.events[i].moment = first->now.moment;
    }
    uint32_t total = 0;
    for (unsigned pass = !first->most; pass < 2; pass++) {
        struct walk second = start_walk(durable, &both);
        second.now.synced = first->now.synced;
        second.is_in_recovery = true;
        second.purpose = pass ? JUDGING : COUNTING;
        second.total = total;
        second.most = first->most ? SECOND_CUTS_MAX : 0;
        follow(&second, &both);
        total = second.states;
    }
}

static struct cut_state state_of(const struct walk *walk)
{
    struct image *image = image_copy(walk->durable);
    for (unsigned i = 0; i < walk->pending.count; i++)
        if (walk->kept[i])
            image_set(image, walk->pending.events[i].number, walk->pending.events[i].contents);
    return (struct cut_state){image, walk->now.synced, walk->now.moment};
}

static struct survey judge_on_the_way(struct walk *walk, struct cut_state state, bool is_deep)
{
    story_note_cut(walk->is_in_recovery, state, &walk->pending, walk->kept);
    bool has_cuts = trial->features & USES_CUTS;
    struct survey survey = judge(state, is_deep,
                                 walk->is_in_recovery ? "6.2"
                                 : has_cuts           ? "6.1"
                                                      : "1.6");
    int loss = survey.lost.blocks + survey.lost.names;
    if (has_cuts && !walk->is_in_recovery && loss > walk->worst_loss) {
        walk->worst_loss = loss;
        trial_findings->suspect_cut = walk->states;
    }
    return survey;
}

/* To drop a later write to a sector and keep an earlier one is the same as to reorder them. */
static void try_state(struct walk *walk, bool is_vital)
{
    walk->states++;
    if (walk->purpose == PICKING && walk->states == walk->wanted)
        walk->picked = state_of(walk);
    uint64_t chance = hash_mix(walk->states, walk->total);
    if (walk->purpose != JUDGING || (walk->most && !is_vital && chance % walk->total >= walk->most))
        return;

    size_t mark = arena_mark();
    struct cut_state state = state_of(walk);
    uint64_t hash = hash_mix(state.image->hash, walk->is_in_recovery);
    if (sweep_is_new(hash_mix(hash_of_expectation(state), hash))) {
        bool is_deep = (trial->features & USES_GROWTH) &&
                       (!walk->most || (is_vital && (trial->features & USES_THREADS)) ||
                        (chance >> 32) % DEEP_ODDS == 0) &&
                       sweep_is_new(hash);
        struct survey survey = judge_on_the_way(walk, state, is_deep);
        cut_recovery(walk, state.image, &(struct tape){0}, &survey.recovery);
    }
    arena_release(mark);
}

static void try_samples(struct walk *walk, unsigned samples)
{
    for (unsigned sample = 0; sample < samples; sample++) {
        uint32_t eighths = 1 + test_random(&walk->random, 7);
        for (unsigned i = 0; i < walk->pending.count; i++)
            walk->kept[i] = test_random(&walk->random, 8) < eighths;
        try_state(walk, false);
    }
}

/* Keeps only write INDEX, and then all but it.  If there is no such write: none, and then all. */
static void try_odd_one_out(struct walk *walk, unsigned index)
{
    for (int rest = 0; rest <= 1; rest++) {
        memset(walk->kept, rest, walk->pending.count);
        walk->kept[index] = !rest;
        try_state(walk, false);
    }
}

/* The kernel stops but the disk keeps its power, so recovery sees writes that are not durable.  The
   assignment does not ask for this. */
static void try_restart(struct walk *walk)
{
    size_t mark = arena_mark();
    memset(walk->kept, true, walk->pending.count);
    struct survey survey = judge_on_the_way(walk, state_of(walk), false);
    cut_recovery(walk, walk->durable, &walk->pending, &survey.recovery);
    arena_release(mark);
}

/* For the points with the most to lose: just before a flush, and just after a sync returns. */
static void cut_thoroughly(struct walk *walk)
{
    unsigned count = walk->pending.count;
    for (unsigned subset = 1; count <= EXHAUSTIVE_MAX && subset < 1U << count; subset++) {
        for (unsigned i = 0; i < count; i++)
            walk->kept[i] = subset >> i & 1;
        try_state(walk, false);
    }
    for (unsigned i = 0; count > EXHAUSTIVE_MAX && i <= count; i++)
        try_odd_one_out(walk, i);
    try_samples(walk, count > EXHAUSTIVE_MAX ? SAMPLES : 0);
    if (count > 0 && trial_rules.check_disk && walk->purpose == JUDGING && !walk->is_in_recovery &&
        !walk->most)
        try_restart(walk);
}

static void follow_event(struct walk *walk, const struct event *event)
{
    bool cuts = (trial->features & USES_CUTS) && !event->is_setup;
    if (cuts && event->moment != walk->now.moment && walk->pending.count > 1)
        try_samples(walk, SAMPLES_BETWEEN_CALLS);
    walk->now.moment = event->moment;

    if (event->kind == EVENT_WRITE) {
        tape_append(&walk->pending, *event);
        if (cuts) {
            try_odd_one_out(walk, walk->pending.count);
            try_odd_one_out(walk, walk->pending.count - 1);
        }
    } else if (event->kind == EVENT_FLUSH) {
        if (cuts)
            cut_thoroughly(walk);
        for (unsigned i = 0; i < walk->pending.count; i++)
            image_set(walk->durable, walk->pending.events[i].number,
                      walk->pending.events[i].contents);
        walk->pending.count = 0;
    } else {
        walk->now.synced = event->number > walk->now.synced ? event->number : walk->now.synced;
        memset(walk->kept, false, walk->pending.count);
        /* The trial itself judges the disk that the last unmount leaves, if that is flushed. */
        bool is_the_end = event == trial->disk.tape.events + trial->disk.tape.count - 1 &&
                          walk->pending.count == 0;
        if (cuts || (!event->is_setup && !is_the_end && is_quiet(walk->now)))
            try_state(walk, true);
        if (cuts)
            cut_thoroughly(walk);
    }
}

static void follow(struct walk *walk, const struct tape *tape)
{
    for (unsigned i = 0; i < tape->count; i++)
        follow_event(walk, &tape->events[i]);
    if (trial->features & USES_CUTS)
        cut_thoroughly(walk);
}

static uint32_t count_states(void)
{
    struct walk walk = start_walk(trial->start, &trial->disk.tape);
    walk.purpose = COUNTING;
    follow(&walk, &trial->disk.tape);
    return walk.states;
}

void sweep_tape(uint32_t most)
{
    struct walk walk = start_walk(trial->start, &trial->disk.tape);
    walk.most = most;
    walk.total = most ? count_states() : 0;
    trial_findings->suspect_cut = 0;
    follow(&walk, &trial->disk.tape);
    story_forget_cuts();
}

struct cut_state sweep_pick(uint32_t number)
{
    struct walk walk = start_walk(trial->start, &trial->disk.tape);
    walk.purpose = PICKING;
    uint32_t states = count_states();
    CHECK(states > 0);
    walk.wanted = 1 + number % states;
    follow(&walk, &trial->disk.tape);
    return walk.picked;
}
