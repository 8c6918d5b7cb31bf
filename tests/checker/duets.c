/* duets.c: every short program of two threads that is worth trying. */
#include "tests/checker/phrases.h"

static bool saves_changes(struct phrase phrase)
{
    return phrase.verb == SYNC || phrase.verb == TICK;
}

static bool has_rename(const struct phrase phrases[2])
{
    return phrases[0].verb == RENAME || phrases[1].verb == RENAME;
}

/* Two threads are worth trying if they meet at some name, or may meet over space or the cache. */
static bool may_conflict(struct phrase a, struct phrase b)
{
    if (a.noun->sort == NOTHING || b.noun->sort == NOTHING) {
        bool closes = a.verb == CLOSE || b.verb == CLOSE;
        return !closes || a.noun->path[0] == 'h' || b.noun->path[0] == 'h' || a.noun == b.noun;
    }
    bool both_change_names =
        a.verb <= RENAME && b.verb <= RENAME && changes_something(a) && changes_something(b);
    bool both_allocate = a.verb == b.verb && a.verb == EXTEND;
    return both_allocate || (phrase_meets(a, b, both_change_names) &&
                             (changes_something(a) || changes_something(b) || a.verb == b.verb));
}

static uint64_t rival_of(struct phrase a, struct phrase b)
{
    uint64_t rival = 1 + b.verb * 32 + b.noun->sort;
    for (unsigned i = 0; i < 4; i++) {
        const struct noun *first = i % 2 ? a.other : a.noun, *second = i < 2 ? b.noun : b.other;
        if ((i % 2 == 0 || has_two_nouns(a)) && (i < 2 || has_two_nouns(b)) &&
            b.noun->sort != NOTHING)
            rival = 3 * rival + (first == second) + phrase_nouns_are_near(first, second, false);
    }
    return rival;
}

static enum family family_of(struct phrase first)
{
    if (first.verb <= CHMOD || first.verb == REMOVE || first.verb == RENAME)
        return FAMILY_NAME_RACES;
    return first.verb == APPEND ? FAMILY_APPENDS
           : first.verb >= READ ? FAMILY_FILE_RACES
                                : FAMILY_SPACE_RACES;
}

/* A loop over the cache is preempted only at a few of its passes.  So if the first thread has such
   a loop, just those sectors are dirty that the second will use. */
static void dirty_what_is_used(struct program *program, struct phrase phrase, bool adds_blocks)
{
    struct phrase before = {CREATE, phrase.noun, phrase.noun};
    if (phrase.noun->sort == FILES || phrase.noun->sort == NOTHING) {
        before.verb = adds_blocks && phrase.verb != REPLACE_BLOCK ? EXTEND : OVERWRITE;
        before.noun = phrase.noun->sort == FILES ? phrase.noun : phrase_nouns;
    }
    unsigned first = program->count;
    phrase_add(program, before, 0);
    if (before.verb == CREATE && program->count > first) {
        char *path = program->calls[first].path;
        path[strlen(path) - 1] = 'm'; /* It is in the same directory. */
    }
    for (unsigned i = first; i < program->count; i++)
        program->calls[i].is_setup = true;
}

/* If IS_FRESH, what the second frees was never synced, and is used again with no sync between. */
static void add_threads(struct program *program, const struct phrase phrases[], bool is_fresh,
                        uint32_t *random)
{
    bool first_saves = saves_changes(phrases[0]);
    if (first_saves || phrases[0].verb == SWEEP)
        dirty_what_is_used(program, phrases[1], is_fresh || test_random(random, 2));
    program->rival = rival_of(phrases[0], phrases[1]);
    program->is_coarse = has_rename(phrases) && !(program->features & USES_CUTS);
    phrase_add(program, phrases[0], 1);
    phrase_add(program, phrases[1], 2);
    /* What was freed is used again at once, which shows who still points to it.  And a sync that
       begins during another must wait for more than that one. */
    if (is_fresh) {
        phrase_add(program, (struct phrase){EXTEND, &phrase_nouns[HELD_NOUN], phrase_nouns}, 2);
        program_add(program, (struct call){CALL_SWEEP_CACHE, .thread = 2});
        program->rival = ~program->rival;
    } else if (frees_space(phrases[1]) && !(program->features & USES_CUTS) && !program->is_coarse) {
        program_add(program, (struct call){CALL_FILL_DISK, .thread = 2});
    } else if (first_saves && changes_something(phrases[1]) && test_random(random, 2)) {
        program_add(program, (struct call){CALL_SYNC, .thread = 2});
        program->rival = ~program->rival;
    }
}

static bool is_worth_trying(struct phrase a, struct phrase b, unsigned features)
{
    if (!may_conflict(a, b) || !phrase_is_worth_pairing(a) || !phrase_is_worth_pairing(b))
        return false;
    /* Threads matter to a cut only if one saves changes while the other is making some. */
    if (features & USES_CUTS)
        return changes_something(a) && changes_something(b) && (a.verb == SYNC || b.verb == SYNC) &&
               a.verb != SWEEP && b.verb != SWEEP;
    /* A sync or an eviction treats all files alike, so one of them will do. */
    bool is_on_the_cache = a.verb == SWEEP || saves_changes(a);
    return !is_on_the_cache || b.noun->sort != FILES || b.noun == &phrase_nouns[b.verb == STREAM];
}

bool phrase_make_duet(struct program *program, enum family family, const struct phrase pair[2],
                      bool is_fresh, uint32_t random)
{
    if (family_of(pair[0]) != family || !is_worth_trying(pair[0], pair[1], program->features) ||
        (is_fresh && (pair[0].verb != SWEEP || !frees_space(pair[1]))))
        return false;
    enum prelude prelude = SYNCED;
    if (is_fresh)
        prelude = PRELUDES - 1; /* There is then no other space to use. */
    else if (pair[1].verb == STREAM || (pair[0].verb != SWEEP && !saves_changes(pair[0])))
        prelude = phrase_pick_prelude(pair, &random);
    phrase_set_up(program, prelude, has_rename(pair), random);
    add_threads(program, pair, is_fresh, &random);

    /* On a full disk calls fail early, and the order of a rename's locks depends on every place. */
    program->rival += (uint64_t)(program->is_coarse ? random : prelude >= DISK_FULL) << 32;
    return true;
}
