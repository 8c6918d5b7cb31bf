/* families.c: numbers the short programs, and makes those of one thread. */
#include "tests/checker/phrases.h"

/* Whether the first changes what the second finds.  Pairs on a file's bytes need no directories. */
static bool is_near_pair(struct phrase a, struct phrase b, unsigned features)
{
    bool is_on_bytes = a.verb >= READ || (b.verb > READ && b.verb != EXTEND);
    if (a.noun->sort == NOTHING || b.noun->sort == NOTHING || !phrase_is_worth_pairing(a))
        return false;
    if ((features & USES_DIRECTORIES) && is_on_bytes && !(features & (USES_TRUNCATE | USES_SPARSE)))
        return false;
    bool reuses_space = frees_space(a) && b.verb <= MKDIR && b.noun == &phrase_nouns[FREE_NOUN];
    return reuses_space || phrase_meets(a, b, false);
}

/* After a phrase, its changes may be evicted, and may then be saved. */
static void add_pause(struct program *program, uint32_t *random)
{
    bool waits = (program->features & (USES_DAEMONS | USES_CUTS)) == USES_DAEMONS;
    if (test_random(random, waits ? 2 : 6) == 0)
        program_add(program, (struct call){.kind = CALL_SWEEP_CACHE});
    if (test_random(random, waits ? 4 : 2))
        program_add(program, (struct call){.kind = waits ? CALL_WAIT : CALL_SYNC});
}

/* A single phrase is tried after every prelude, and VARIANT says which. */
static bool make_sequence(struct program *program, enum family family,
                          const struct phrase phrases[], unsigned count, unsigned variant,
                          uint32_t random)
{
    if (family == FAMILY_NEAR_PAIRS && !is_near_pair(phrases[0], phrases[1], program->features))
        return false;
    for (unsigned i = 0; i + 1 < count; i++)
        if (!changes_something(phrases[i]) && phrases[i].verb != READ && phrases[i].verb != STREAM)
            return false;
    enum prelude prelude = count == 1 ? variant : phrase_pick_prelude(phrases, &random);
    phrase_set_up(program, prelude, false, random);
    if (family == FAMILY_NEAR_PAIRS && (program->features & USES_GROWTH))
        program->scene = program_snug_scene; /* It is the quickest. */
    /* A name that is refused for lack of a block may keep its inode. */
    if (count == 1 && prelude >= DISK_FULL && (program->features & USES_DIRECTORIES) &&
        phrases[0].noun->sort == FREE_NAMES)
        program->scene = program_crowded_scene;
    for (unsigned i = 0; i < count; i++) {
        phrase_add(program, phrases[i], 0);
        add_pause(program, &random);
    }
    return true;
}

unsigned program_family_size(unsigned features, enum family family)
{
    if (family == FAMILY_EDGES)
        return program_edge_count();
    if (family == FAMILY_CROWDS)
        return program_crowd_count();
    unsigned count = phrase_list(features)->count;
    if (family == FAMILY_SPACE_RACES)
        return 2 * count * count;
    return count * (family == FAMILY_SINGLES   ? PRELUDES
                    : family == FAMILY_TRIPLES ? count * count
                                               : count);
}

bool program_of_family(struct program *program, enum family family, unsigned number,
                       unsigned wanted)
{
    /* A stride that is prime makes any stretch of numbers an even sample of the family. */
    number =
        (unsigned)((uint64_t)number * 1000003 % program_family_size(program->features, family));
    program->rival = 0;
    program->is_coarse = false;
    if (family == FAMILY_EDGES)
        return program_at_edge(program, number, wanted);
    if (family == FAMILY_CROWDS)
        return program_with_crowd(program, number, wanted);

    const struct phrases *known = phrase_list(program->features);
    unsigned count = family == FAMILY_SINGLES ? 1 : family == FAMILY_TRIPLES ? 3 : 2;
    uint32_t random = number * 7919 + test_seed;
    struct phrase phrases[3] = {0};
    for (unsigned i = 0; i < count; i++, number /= known->count)
        phrases[i] = known->all[number % known->count];
    bool is_duet = family >= FAMILY_NAME_RACES;
    if (is_duet ? !phrase_make_duet(program, family, phrases, number > 0, random)
                : !make_sequence(program, family, phrases, count, number, random))
        return false;

    unsigned needed = 0;
    for (unsigned i = 0; i < program->count; i++)
        needed |= program->calls[i].is_setup ? 0 : program_features_of(&program->calls[i]);
    /* A file that has been removed shows only to those who have it open. */
    program_add(program, (struct call){CALL_READ_AT, HELD_FILE(is_duet), .size = 4000});
    return !wanted || (needed & wanted);
}
