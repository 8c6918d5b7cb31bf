/* paths.c: a path is followed one name at a time, and other threads may change the tree between
   two of those steps.  A lookup follows the whole path.  Any other call stops at the directory that
   holds the last name, and names.c takes over from there. */
#include "tests/spec/world.h"

enum {
    LINKS_PROMISED = 8, /* symlinks.1 */
    LINKS_IN_A_LOOP = 41,
};

static bool is_lookup(const struct call *call)
{
    return call->kind == CALL_OPEN || call->kind == CALL_STAT || call->kind == CALL_CHMOD;
}

static void stop(struct walk *walk, int error)
{
    walk->is_over = true;
    walk->error = error;
}

/* Makes PATH, and then TAIL, what is left to follow. */
static void set_rest(struct walk *walk, const char *path, const char *tail)
{
    char rest[WALK_SIZE] = "";
    if (path[0] == '/')
        walk->at = ROOT_OBJECT;
    path += strspn(path, "/");
    if (snprintf(rest, sizeof rest, "%s%s", path[0] ? path : ".", tail) >= (int)sizeof rest)
        stop(walk, ELOOP); /* Only a loop of links can make a short path this long. */
    memcpy(walk->rest, rest, sizeof rest);
}

static bool is_last_name(const char *rest)
{
    rest += strcspn(rest, "/");
    return rest[strspn(rest, "/")] == '\0';
}

void spec_start_walk(const struct world *world, const struct call *call, unsigned which,
                     struct walk *walk)
{
    memset(walk, 0, sizeof *walk);
    walk->is_over = true;
    if (call->kind >= CALL_CLOSE || (which == 1 && call->kind != CALL_RENAME))
        return;
    const char *path = which ? call->other : call->path;
    unsigned at = which ? call->other_at : call->at;
    walk->at = (int16_t)(at ? world->files[at].object : ROOT_OBJECT);
    set_rest(walk, path, "");
    walk->is_over = !is_lookup(call) && is_last_name(walk->rest);
    if (path[0] == '\0')
        stop(walk, ENOENT);
}

/* Returns the object that NAME stands for in the directory that the walk has reached. */
static int look_up(const struct history *history, const struct world *world, struct walk *walk,
                   const char *name)
{
    /* 3.2: what is on the way must be a directory, even before a "." or "..". */
    if (spec_type_of(history, walk->at) != TYPE_DIRECTORY) {
        stop(walk, ENOTDIR);
        return NONE;
    }
    int parent = spec_parent_of(history, world, walk->at);
    if (parent != NONE && strcmp(name, ".") == 0)
        return walk->at;
    if (parent != NONE && strcmp(name, "..") == 0)
        return parent;
    /* 3.6: nothing is found in a removed directory, not even those two. */
    int found = spec_find_name(history, world, walk->at, name);
    if (found == NONE)
        stop(walk, ENOENT);
    return found == NONE ? NONE : world->effects[found].object;
}

void spec_take_step(const struct history *history, const struct world *world,
                    const struct call *call, struct walk *walk)
{
    char name[WALK_SIZE] = "", tail[WALK_SIZE] = "";
    size_t length = strcspn(walk->rest, "/");
    memcpy(name, walk->rest, length);
    memcpy(tail, walk->rest + length, WALK_SIZE - length);
    bool is_last = is_last_name(walk->rest);
    walk->has_begun = true;

    int object = look_up(history, world, walk, name);
    if (object == NONE)
        return;
    enum inode_type type = spec_type_of(history, object);
    if (type == TYPE_SYMLINK && (!is_last || call->kind != CALL_STAT)) {
        /* symlinks.1: it leads on from the directory that holds it. */
        if (++walk->links == LINKS_IN_A_LOOP)
            stop(walk, ELOOP);
        set_rest(walk, history->steps[object].call.other, tail);
        return;
    }
    walk->at = (int16_t)object;
    if (is_last) {
        /* 3.2: a path that ends in a slash can name only a directory. */
        stop(walk, tail[0] == '/' && type != TYPE_DIRECTORY ? ENOTDIR : 0);
        return;
    }
    set_rest(walk, tail + strspn(tail, "/"), "");
    walk->is_over = !is_lookup(call) && is_last_name(walk->rest);
}

/* 3.3: a name that is longer than the assignment's limit either works or is refused.  Once one has
   been made, every name up to its length must work. */
static void rule_on_lengths(struct ruling *ruling, const char *path)
{
    for (; *(path += strspn(path, "/")); path += strcspn(path, "/")) {
        size_t length = call_name_length(path);
        if (length > NAME_LENGTH_MAX)
            spec_must_fail(ruling, "3.3", ENAMETOOLONG);
        else if (length > COURSE_LONGEST_NAME && length > ruling->world->longest_name)
            spec_may_give(ruling, ENAMETOOLONG);
    }
}

bool spec_rule_on_path(struct ruling *ruling, unsigned which)
{
    const struct walk *walk = &ruling->walks[which];
    const struct history *history = ruling->history;
    rule_on_lengths(ruling, which ? ruling->call->other : ruling->call->path);
    if (walk->links > 0)
        rule_on_lengths(ruling, walk->rest);
    if (walk->links > LINKS_PROMISED)
        spec_may_give(ruling, ELOOP);

    int error = walk->error;
    bool is_directory = spec_type_of(history, walk->at) == TYPE_DIRECTORY;
    bool is_removed = is_directory && spec_parent_of(history, ruling->world, walk->at) == NONE;
    if (!error && !is_lookup(ruling->call))
        error = !is_directory ? ENOTDIR : is_removed ? ENOENT : 0;
    if (error)
        spec_must_fail(ruling, is_removed ? "3.6" : error == ELOOP ? "symlinks.1" : "3.2", error);
    return error == 0;
}
