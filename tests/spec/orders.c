/* orders.c: calls that run at once take effect one at a time, each at some instant between its
   beginning and its end (5.1).  So this tries every such order, and keeps the worlds in which all
   results are allowed.  If there is none, the calls were not atomic. */
#include <assert.h>
#include <stdlib.h>

#include "tests/spec/world.h"

/* A set of worlds that have room for the same steps. */
struct worlds {
    unsigned count, capacity;
    struct world **all;
    uint64_t *hashes;
};

struct search {
    struct history *history;
    size_t world_size;
    struct worlds seen, ends;
    unsigned best_depth; /* The objection that is kept is that of the order that got furthest. */
    struct objection best;
};

static void *checked(void *memory)
{
    if (!memory)
        abort();
    return memory;
}

static size_t size_of_world(unsigned steps)
{
    return offsetof(struct world, effects) + steps * sizeof(struct effect);
}

static void clear_effect(struct effect *effect)
{
    memset(effect, 0, sizeof *effect);
    effect->object = effect->directory = effect->ended_by = NONE;
    effect->moved_from = effect->listing = NONE;
}

/* Adds a copy of WORLD, and returns false if the set had its like already. */
static bool add_world(struct worlds *set, const struct world *world, size_t size)
{
    assert(size > 0);
    uint64_t hash = 0;
    for (size_t i = 0; i < size / sizeof(uint32_t); i++)
        hash = (hash ^ hash >> 29 ^ ((const uint32_t *)world)[i]) * 0x9e3779b97f4a7c15U;
    for (unsigned i = 0; i < set->count; i++)
        if (set->hashes[i] == hash && memcmp(set->all[i], world, size) == 0)
            return false;
    if (set->count == set->capacity) {
        set->capacity = 2 * set->capacity + 4;
        set->all = checked(realloc(set->all, set->capacity * sizeof(struct world *)));
        set->hashes = checked(realloc(set->hashes, set->capacity * sizeof(uint64_t)));
    }
    set->hashes[set->count] = hash;
    set->all[set->count++] = memcpy(checked(malloc(size)), world, size);
    return true;
}

static void free_worlds(struct world **worlds, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        free(worlds[i]);
    free(worlds);
}

/* ---- One step ---- */

static bool apply(struct ruling *ruling)
{
    /* fs.h: any call may give -ENOMEM, and one that fails changes nothing. */
    if (ruling->came->met_fault) {
        spec_may_give(ruling, ENOMEM);
        spec_may_give(ruling, EIO);
        spec_may_give(ruling, EROFS);
    }
    if (ruling->call->kind < CALL_CLOSE)
        return spec_apply_to_names(ruling);
    if (ruling->call->kind < CALL_SYNC)
        return spec_apply_to_file(ruling);
    for (unsigned i = 0; ruling->call->kind == CALL_REMOUNT && i < CALL_FILES; i++) {
        memset(&ruling->world->files[i], 0, sizeof ruling->world->files[i]);
        ruling->world->files[i].object = NONE;
    }
    return spec_result_is_allowed(ruling, "1.6");
}

/* Moves THREAD on to its first step from FIRST on. */
static void start_step(const struct history *history, struct world *world, unsigned thread,
                       unsigned first)
{
    struct progress *progress = &world->threads[thread];
    memset(progress, 0, sizeof *progress);
    progress->step = NONE;
    for (unsigned i = first; progress->step == NONE && i < history->count; i++) {
        const struct step *step = &history->steps[i];
        if (step->call.thread != thread || step->came.is_skipped)
            continue;
        progress->step = (int16_t)i;
        for (unsigned which = 0; which < 2; which++)
            spec_start_walk(world, &step->call, which, &progress->walks[which]);
    }
}

/* ---- Every order ---- */

static void note_objection(struct search *search, unsigned depth)
{
    if (depth + 1 > search->best_depth) {
        search->best_depth = depth + 1;
        search->best = spec_objection;
    }
}

/* What reads and listings see depends on calls that take effect later, so they are judged last. */
static bool allows_what_was_seen(const struct history *history, const struct world *world)
{
    for (int i = (int)history->judged; i < (int)history->count; i++) {
        uint32_t kind = history->steps[i].call.kind;
        if (world->effects[i].object == NONE)
            continue;
        if ((kind == CALL_READ || kind == CALL_READ_AT) && !spec_allows_read(history, world, i))
            return false;
        if ((kind == CALL_NEXT_DATA || kind == CALL_NEXT_HOLE) &&
            !spec_allows_search(history, world, i))
            return false;
        if (kind == CALL_LIST && !spec_allows_listing(history, world, i))
            return false;
    }
    return true;
}

/* A call cannot take effect before one that had ended when it began. */
static bool may_go_on(const struct history *history, const struct world *world, unsigned thread)
{
    int step = world->threads[thread].step;
    for (unsigned other = 0; step != NONE && other <= CALL_THREADS; other++) {
        int other_step = world->threads[other].step;
        if (other_step != NONE &&
            history->steps[other_step].came.end < history->steps[step].came.begin)
            return false;
    }
    return step != NONE;
}

static void explore(struct search *, const struct world *, unsigned depth);

/* Explores what follows if THREAD moves next: by a step of a walk, or by taking effect. */
static void explore_moves(struct search *search, const struct world *world, unsigned thread,
                          unsigned depth)
{
    struct world *next = checked(malloc(search->world_size));
    struct progress *progress = &next->threads[thread];
    int index = world->threads[thread].step;
    const struct step *step = &search->history->steps[index];
    const struct walk *walks = world->threads[thread].walks;
    bool is_walking = !walks[0].is_over || !walks[1].is_over;
    for (unsigned which = 0; which < 2; which++) {
        /* Of a call's two paths, either may be followed first, and then to its end. */
        if (walks[which].is_over || (walks[!which].has_begun && !walks[!which].is_over))
            continue;
        memcpy(next, world, search->world_size);
        spec_take_step(search->history, next, &step->call, &progress->walks[which]);
        explore(search, next, depth);
    }
    struct ruling ruling = {.has_choice = true};
    for (unsigned choice = 0; !is_walking && choice < 2 && ruling.has_choice; choice++) {
        memcpy(next, world, search->world_size);
        ruling = (struct ruling){search->history, next,
                                 index,           &step->call,
                                 &step->came,     &next->effects[index],
                                 progress->walks, .takes_other_choice = choice};
        if (!apply(&ruling)) {
            note_objection(search, depth);
            continue;
        }
        start_step(search->history, next, thread, (unsigned)index + 1);
        explore(search, next, depth + 1);
    }
    free(next);
}

static void explore(struct search *search, const struct world *world, unsigned depth)
{
    unsigned threads = 0;
    for (unsigned thread = 0; thread <= CALL_THREADS; thread++)
        threads += world->threads[thread].step != NONE;
    if (threads == 0 && allows_what_was_seen(search->history, world))
        add_world(&search->ends, world, search->world_size);
    else if (threads == 0)
        note_objection(search, depth);
    if (threads > 1 && !add_world(&search->seen, world, search->world_size))
        return; /* Another order has led here already. */
    for (unsigned thread = 0; thread <= CALL_THREADS; thread++)
        if (may_go_on(search->history, world, thread))
            explore_moves(search, world, thread, depth);
}

bool spec_allows_steps(struct history *history)
{
    struct search search = {history, .world_size = size_of_world(history->count)};
    struct world *world = checked(malloc(search.world_size));
    for (unsigned i = 0; i < history->world_count; i++) {
        memcpy(world, history->worlds[i], size_of_world(history->judged));
        for (unsigned step = history->judged; step < history->count; step++)
            clear_effect(&world->effects[step]);
        for (unsigned thread = 0; thread <= CALL_THREADS; thread++)
            start_step(history, world, thread, history->judged);
        explore(&search, world, 0);
    }
    free(world);
    free_worlds(history->worlds, history->world_count);
    free_worlds(search.seen.all, search.seen.count);
    free(search.seen.hashes);
    free(search.ends.hashes);

    history->worlds = search.ends.all;
    history->world_count = search.ends.count;
    history->judged = history->count;
    spec_objection = search.best;
    return history->world_count > 0;
}

/* ---- The first world ---- */

/* Makes up the call that would have made NODE. */
static struct call call_that_made(const struct node *node)
{
    struct call call = {.kind = node->stat.type == TYPE_DIRECTORY ? CALL_MKDIR : CALL_CREATE};
    if (node->stat.type != TYPE_SYMLINK)
        return call;
    call = (struct call){.kind = CALL_SYMLINK, .size = node->samples->size};
    /* A link's target is some padding, and then a path of short names. */
    const char *target = (const char *)node->samples->bytes;
    while (strncmp(target, "./", 2) == 0 || strncmp(target, "//", 2) == 0)
        target += target[0] == '.' ? 2 : 1;
    (void)snprintf(call.other, sizeof call.other, "%s", target);
    return call;
}

void spec_begin(struct history *history, const struct tree *tree)
{
    free_worlds(history->worlds, history->world_count);
    struct world *world = checked(calloc(1, size_of_world(tree->count)));
    for (unsigned i = 0; i < CALL_FILES; i++)
        world->files[i].object = NONE;
    for (unsigned i = 0; i < tree->count; i++) {
        const struct node *node = &tree->nodes[i];
        history->steps[i] = (struct step){call_that_made(node), .found = node};
        struct effect *effect = &world->effects[i];
        clear_effect(effect);
        effect->directory = (int16_t)node->parent;
        memcpy(effect->name, node->name, CALL_NAME_SIZE);
        do /* The first node with its number stands for the object. */
            effect->object++;
        while (tree->nodes[effect->object].stat.number != node->stat.number);
        effect->is_change = effect->object == (int)i;
        effect->turn = 1;
        effect->size_after = node->stat.type == TYPE_FILE ? node->stat.size : 0;
        effect->number = effect->is_change ? node->stat.number : 0;
    }
    history->count = history->judged = tree->count;
    history->world_count = 1;
    history->worlds = checked(malloc(sizeof(struct world *)));
    history->worlds[0] = world;
}
