/* cuts.c: what a power cut may leave (6.1).  What had been synced is there.  Each change since then
   may be there or not, whatever became of the others, so a design is free to choose its order.

   With no change since the sync, this allows just one tree.  So the same rules say what a sync
   (1.6) and an unmount must leave, and what the volume must hold at the end of a program. */
#include "tests/spec/world.h"

struct match {
    const struct history *history;
    const struct world *world;
    const struct view *view, *bytes;
    bool is_strict;
    const struct tree *tree;
    bool is_found[STEPS_MAX]; /* Of each object: some node may be it. */
};

void spec_view(const struct history *history, unsigned from, unsigned until, struct view *view)
{
    for (unsigned i = 0; i < history->count; i++) {
        const struct step *step = &history->steps[i];
        view->done[i] = step->found || step->came.end < from;
        view->begun[i] = step->found || step->came.begin <= until;
    }
}

/* Closing a file that was removed is a change too, and so is a write that fails. */
static bool may_change_the_disk(const struct step *step)
{
    uint32_t kind = step->call.kind;
    bool is_change = kind < CALL_OPEN || kind == CALL_CHMOD || kind == CALL_CLOSE ||
                     kind == CALL_TRUNCATE || is_write(&step->call) || kind == CALL_FILL_DISK ||
                     (kind == CALL_SWEEP_CACHE && step->call.flags);
    /* Beside other threads, a lookup may be the last to close a file that one of them removed. */
    return !step->came.is_skipped && (is_change || (kind < CALL_CLOSE && step->call.thread));
}

bool spec_is_quiet(const struct history *history, const struct view *view)
{
    for (unsigned i = 0; i < history->count; i++)
        if (view->begun[i] && !view->done[i] && may_change_the_disk(&history->steps[i]))
            return false;
    return true;
}

/* Writes a node's path at the end of TEXT. */
static void append_path(const struct tree *tree, int node, char text[WALK_SIZE])
{
    if (node <= 0)
        return;
    append_path(tree, tree->nodes[node].parent, text);
    size_t used = strlen(text);
    (void)snprintf(text + used, WALK_SIZE - used, "/%s", tree->nodes[node].name);
}

#define PATH_OF(match, node) path_of(match, node, (char[WALK_SIZE]){0})
static const char *path_of(const struct match *match, int node, char text[WALK_SIZE])
{
    append_path(match->tree, node, text);
    return text;
}

/* ---- Files ---- */

static const struct effect *last_done(const struct match *match, int object, bool only_modes)
{
    const struct effect *last = NULL;
    for (unsigned i = 0; i < match->history->count; i++) {
        const struct effect *effect = &match->world->effects[i];
        if (effect->is_change && effect->object == object && match->view->done[i] &&
            (!only_modes || match->history->steps[i].call.kind == CALL_CHMOD) &&
            (!last || effect->turn > last->turn))
            last = effect;
    }
    return last;
}

/* A file has the size that was synced.  Or a change since then is partly done: bytes that were
   being written are missing from the end, or a shortening has got part of the way.  Sets *LEAST to
   the least size that is allowed. */
static bool allows_size(const struct match *match, int object, uint32_t size, uint32_t *least)
{
    const struct effect *synced = last_done(match, object, false);
    bool is_allowed = synced && size == synced->size_after;
    *least = synced ? synced->size_after : 0;
    for (unsigned i = 0; i < match->history->count; i++) {
        const struct effect *effect = &match->world->effects[i];
        const struct call *call = &match->history->steps[i].call;
        if (!effect->is_change || effect->object != object || !match->view->begun[i] ||
            (synced && effect->turn <= synced->turn))
            continue;
        uint64_t low = effect->size_before, high = effect->size_after;
        if (match->is_strict && !is_write(call))
            low = high;
        else if (match->is_strict)
            low = effect->offset >= low ? effect->offset + 1 : low;
        else if (is_write(call) && effect->offset + (uint64_t)call->size > high)
            high = effect->offset + (uint64_t)call->size;
        else if (high < low)
            low = effect->size_after, high = effect->size_before;
        is_allowed |= size == effect->size_after || (size >= low && size <= high);
        *least = low < *least ? (uint32_t)low : *least;
    }
    return is_allowed;
}

static bool matches_file(const struct match *match, int object, int index)
{
    const struct node *node = &match->tree->nodes[index];
    uint32_t least;
    if (!allows_size(match, object, node->stat.size, &least))
        return spec_object("2.1", NONE, "%s has %u bytes, and should have %u%s",
                           PATH_OF(match, index), node->stat.size, least,
                           spec_is_quiet(match->history, match->view)
                               ? ""
                               : ", or a size that a later call gave it");
    struct sight sight = {match->history,
                          match->world,
                          match->bytes,
                          object,
                          NONE,
                          !match->is_strict,
                          match->is_strict ? UINT32_MAX : least,
                          PATH_OF(match, index)};
    for (const struct sample *at = node->samples; at < node->samples + node->sample_count; at++)
        if (!spec_allows_bytes(&sight, at->offset, at->bytes, at->size))
            return false;
    return true;
}

/* A symbolic link is there with its whole target, or not at all. */
static bool matches_link(const struct match *match, int object, int index)
{
    const struct step *step = &match->history->steps[object];
    char target[FULL_PATH_SIZE];
    call_link_target(&step->call, target);
    const char *wanted = step->found ? (const char *)step->found->samples->bytes : target;
    return strcmp((const char *)match->tree->nodes[index].samples->bytes, wanted) == 0 ||
           spec_object("symlinks.1", NONE, "the link %s does not hold its target",
                       PATH_OF(match, index));
}

/* Only Adzuki's own file system has modes. */
static bool matches_mode(const struct match *match, int object, int index)
{
    static const uint32_t first_modes[] = {
        [TYPE_FILE] = 0644, [TYPE_DIRECTORY] = 0755, [TYPE_SYMLINK] = 0777};
    const struct step *steps = match->history->steps;
    const struct effect *change = last_done(match, object, true);
    uint32_t mode = steps[object].found ? steps[object].found->stat.mode
                                        : first_modes[spec_type_of(match->history, object)];
    if (change)
        mode = steps[change - match->world->effects].call.size;
    return match->tree->nodes[index].stat.mode == mode ||
           spec_object("0.1", NONE, "%s should have the mode %o", PATH_OF(match, index), mode);
}

/* ---- Directories ---- */

/* Whether NAME must be in its directory, standing for something.  That holds if it was synced and
   has not been removed or moved away since.  A name that is being replaced is never missing. */
static bool must_be_taken(const struct match *match, int name)
{
    const struct effect *effects = match->world->effects;
    if (effects[name].directory == NONE || !match->view->done[name])
        return false;
    for (int end; (end = effects[name].ended_by) != NONE && match->view->begun[end]; name = end)
        if (effects[end].moved_from == NONE || effects[end].moved_from == name)
            return false;
    return true;
}

static bool has_child(const struct tree *tree, int parent, const char *name)
{
    for (unsigned i = (unsigned)parent + 1; i < tree->count; i++)
        if (tree->nodes[i].parent == parent && strcmp(tree->nodes[i].name, name) == 0)
            return true;
    return false;
}

static bool matches(struct match *, int object, int node);

/* Whether the node is something that its name has stood for in DIRECTORY since the sync. */
static bool matches_some_name(struct match *match, int directory, int node)
{
    bool was_named = false, is_allowed = false;
    for (int name = 0; name < (int)match->history->count; name++) {
        const struct effect *effect = &match->world->effects[name];
        if (effect->directory != directory || !may_show(match->world, match->view, name) ||
            strcmp(effect->name, match->tree->nodes[node].name) != 0)
            continue;
        was_named = true;
        is_allowed |= matches(match, effect->object, node);
    }
    return was_named
               ? is_allowed
               : spec_object("3.1", NONE, "%s is there, and should not be", PATH_OF(match, node));
}

static bool matches_directory(struct match *match, int directory, int node)
{
    for (int name = 0; name < (int)match->history->count; name++) {
        const struct effect *effect = &match->world->effects[name];
        if (effect->directory == directory && must_be_taken(match, name) &&
            !has_child(match->tree, node, effect->name))
            return spec_object("3.1", NONE, "%s/%s is missing", PATH_OF(match, node), effect->name);
    }
    for (int child = node + 1; child < (int)match->tree->count; child++)
        if (match->tree->nodes[child].parent == node && !matches_some_name(match, directory, child))
            return false;
    return true;
}

static bool matches(struct match *match, int object, int node)
{
    enum inode_type type = spec_type_of(match->history, object);
    if (match->tree->nodes[node].stat.type != type)
        return spec_object("3.1", NONE, "%s should be a %s, and is a %s", PATH_OF(match, node),
                           spec_type_name(type),
                           spec_type_name(match->tree->nodes[node].stat.type));
    if (match->is_strict && !matches_mode(match, object, node))
        return false;
    bool is_match = type == TYPE_DIRECTORY ? matches_directory(match, object, node)
                    : type == TYPE_FILE    ? matches_file(match, object, node)
                                           : matches_link(match, object, node);
    match->is_found[object] |= is_match;
    return is_match;
}

/* ---- The whole tree ---- */

/* What had been synced, and has only been moved since, is under one of its names. */
static bool finds_all_that_moved(const struct match *match)
{
    const struct effect *effects = match->world->effects;
    for (int first = 0; first < (int)match->history->count; first++) {
        if (effects[first].directory == NONE || !match->view->done[first])
            continue;
        int name = first, end;
        while ((end = effects[name].ended_by) != NONE && match->view->begun[end] &&
               effects[end].moved_from == name)
            name = end;
        bool is_kept = end == NONE || !match->view->begun[end];
        if (name != first && is_kept && !match->is_found[effects[name].object])
            return spec_object("rename.1", NONE,
                               "what was being moved from \"%s\" to \"%s\" is under neither name",
                               effects[first].name, effects[name].name);
    }
    return true;
}

/* Only links give a file two names, and then it counts them.  A directory never has two. */
static bool counts_names_rightly(const struct match *match)
{
    const struct tree *tree = match->tree;
    for (int i = 0; i < (int)tree->count; i++) {
        const struct fs_stat *stat = &tree->nodes[i].stat;
        unsigned names = 0;
        for (unsigned other = 0; other < tree->count; other++)
            names += tree->nodes[other].stat.number == stat->number;
        bool counts = match->history->counts_links && stat->type == TYPE_FILE;
        if (names != (counts ? stat->links : 1))
            return spec_object(counts ? "links.1" : "3.1", NONE,
                               "%u names lead to the inode of %s, which should have %u", names,
                               PATH_OF(match, i), counts ? stat->links : 1);
    }
    return true;
}

static bool some_world_allows(struct match *match)
{
    if (!counts_names_rightly(match))
        return false;
    for (unsigned i = 0; i < match->history->world_count; i++) {
        match->world = match->history->worlds[i];
        memset(match->is_found, 0, sizeof match->is_found);
        if (matches(match, ROOT_OBJECT, 0) && finds_all_that_moved(match))
            return true;
    }
    return false;
}

bool spec_allows_tree(const struct history *history, const struct view *view,
                      const struct tree *tree)
{
    return some_world_allows(&(struct match){history, NULL, view, view, .tree = tree});
}

bool spec_allows_tree_strictly(const struct history *history, const struct view *view,
                               const struct view *bytes, const struct tree *tree)
{
    return some_world_allows(&(struct match){history, NULL, view, bytes, true, .tree = tree});
}
