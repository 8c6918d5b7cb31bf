/* names.c: the calls that take a path, and listings.  Each rule first gathers the errors that
   apply.  If the call succeeded and was allowed to, it then makes the change, all at once (5.1). */
#include "tests/spec/world.h"

/* The last name of a path, once its walk is over. */
struct place {
    bool is_reached; /* Its directory exists. */
    int directory;
    char text[CALL_NAME_SIZE];
    bool is_dots, ends_in_slash;
    int name, object; /* What is there now, or NONE. */
    bool holds_directory;
};

static struct place place_of(struct ruling *ruling, unsigned which)
{
    const char *path = which ? ruling->call->other : ruling->call->path;
    size_t end = strlen(path);
    struct place place = {.is_reached = spec_rule_on_path(ruling, which),
                          .directory = ruling->walks[which].at,
                          .ends_in_slash = end > 0 && path[end - 1] == '/',
                          .name = NONE,
                          .object = NONE};
    while (end > 0 && path[end - 1] == '/')
        end--;
    size_t start = end;
    while (start > 0 && path[start - 1] != '/')
        start--;
    memcpy(place.text, path + start, end - start);
    bool is_root = end == 0 && place.ends_in_slash;
    place.is_dots = is_root || strcmp(place.text, ".") == 0 || strcmp(place.text, "..") == 0;

    if (place.is_reached)
        place.name = spec_find_name(ruling->history, ruling->world, place.directory, place.text);
    if (place.name != NONE) {
        place.object = ruling->world->effects[place.name].object;
        place.holds_directory = spec_type_of(ruling->history, place.object) == TYPE_DIRECTORY;
    }
    return place;
}

static void add_name(struct ruling *ruling, const struct place *place, int object)
{
    ruling->effect->object = (int16_t)object;
    ruling->effect->directory = (int16_t)place->directory;
    memcpy(ruling->effect->name, place->text, CALL_NAME_SIZE);
    if (call_name_length(place->text) > ruling->world->longest_name)
        ruling->world->longest_name = (uint32_t)call_name_length(place->text);
}

static void end_name(struct ruling *ruling, int name)
{
    ruling->world->effects[name].ended_by = (int16_t)ruling->index;
}

static bool holds_names(const struct ruling *ruling, const struct place *place)
{
    return place->holds_directory &&
           spec_count_names_in(ruling->history, ruling->world, place->object) > 0;
}

/* ---- Making names ---- */

static void rule_on_new_name(struct ruling *ruling, const struct place *place)
{
    if (place->is_dots)
        spec_must_fail(ruling, "3.2", EEXIST);
    if (place->name != NONE)
        spec_must_fail(ruling, "3.1", EEXIST);
    if (place->ends_in_slash && ruling->call->kind != CALL_MKDIR)
        spec_must_fail(ruling, "3.2", ANY_ERROR);
    if (ruling->history->is_tight)
        spec_may_give(ruling, ENOSPC); /* 2.6 */
}

static bool make(struct ruling *ruling)
{
    struct place place = place_of(ruling, 0);
    uint32_t size = ruling->call->kind == CALL_CREATE ? ruling->call->size : 0;
    rule_on_new_name(ruling, &place);
    if (size > COURSE_LARGEST_FILE)
        spec_may_give(ruling, EFBIG); /* 2.6 */
    if (!spec_result_is_allowed(ruling, "3.1"))
        return false;

    ruling->effect->is_change = true;
    ruling->effect->turn = 1;
    ruling->effect->size_after = size;
    if (ruling->came->result >= 0) {
        add_name(ruling, &place, ruling->index);
    } else if (ruling->came->result == -ENOSPC && place.is_reached && place.name == NONE) {
        /* 6.1: a design may add the name first, and take it back when the space runs out.  So a
           cut may find it.  It is entered here as a name that its own step has ended. */
        uint32_t longest_name = ruling->world->longest_name;
        add_name(ruling, &place, ruling->index);
        end_name(ruling, ruling->index);
        ruling->world->longest_name = longest_name;
    }
    return true;
}

static bool make_link(struct ruling *ruling)
{
    struct place place = place_of(ruling, 0);
    int object = ruling->world->files[ruling->call->file].object;
    rule_on_new_name(ruling, &place);
    if (spec_type_of(ruling->history, object) == TYPE_DIRECTORY)
        spec_must_fail(ruling, "links.1", EPERM);
    if (object != ROOT_OBJECT && spec_count_names_of(ruling->history, ruling->world, object) == 0)
        spec_must_fail(ruling, "links.1", ENOENT);
    if (!spec_result_is_allowed(ruling, "links.1"))
        return false;
    if (ruling->came->result >= 0)
        add_name(ruling, &place, object);
    return true;
}

/* ---- Removing and moving names ---- */

static void rule_on_old_name(struct ruling *ruling, const struct place *place)
{
    if (place->is_dots || (place->ends_in_slash && place->name != NONE && !place->holds_directory))
        spec_must_fail(ruling, "3.2", ANY_ERROR);
    else if (place->is_reached && place->name == NONE)
        spec_must_fail(ruling, "3.1", ENOENT);
}

static bool remove_name(struct ruling *ruling)
{
    struct place place = place_of(ruling, 0);
    rule_on_old_name(ruling, &place);
    if (holds_names(ruling, &place))
        spec_must_fail(ruling, "3.1", ENOTEMPTY);
    if (ruling->call->kind == CALL_UNLINK && place.holds_directory)
        spec_must_fail(ruling, "3.1", EISDIR);
    if (ruling->call->kind == CALL_RMDIR && place.name != NONE && !place.holds_directory)
        spec_must_fail(ruling, "3.1", ENOTDIR);
    /* 2.5 and 3.6: it does not matter whether the object is open. */
    if (!spec_result_is_allowed(ruling, "3.1"))
        return false;
    if (ruling->came->result >= 0)
        end_name(ruling, place.name);
    return true;
}

static bool lies_within(const struct ruling *ruling, int directory, int ancestor)
{
    while (directory != ancestor && directory != ROOT_OBJECT)
        directory = spec_parent_of(ruling->history, ruling->world, directory);
    return directory == ancestor;
}

/* All of these are rename.1. */
static void rule_on_destination(struct ruling *ruling, const struct place *from,
                                const struct place *to)
{
    if (to->is_dots || (to->ends_in_slash && !from->holds_directory))
        spec_must_fail(ruling, "rename.1", ANY_ERROR);
    if (from->holds_directory && to->is_reached && lies_within(ruling, to->directory, from->object))
        spec_must_fail(ruling, "rename.1", EINVAL);
    if (to->name == NONE)
        return;
    if (!ruling->call->flags && to->object == from->object)
        spec_may_give(ruling, EEXIST);
    if (to->object == from->object)
        return;
    if (!ruling->call->flags)
        spec_must_fail(ruling, "rename.1", EEXIST);
    if (from->name != NONE && from->holds_directory != to->holds_directory)
        spec_must_fail(ruling, "rename.1", to->holds_directory ? EISDIR : ENOTDIR);
    if (holds_names(ruling, to))
        spec_must_fail(ruling, "rename.1", ENOTEMPTY);
}

static bool move(struct ruling *ruling)
{
    struct place from = place_of(ruling, 0), to = place_of(ruling, 1);
    rule_on_old_name(ruling, &from);
    rule_on_destination(ruling, &from, &to);
    if (ruling->history->is_tight)
        spec_may_give(ruling, ENOSPC); /* rename.3 */
    if (!spec_result_is_allowed(ruling, "rename.1"))
        return false;
    if (ruling->came->result < 0 || from.name == to.name)
        return true;

    /* Of a move between two names of one file, POSIX leaves both, and one is right too. */
    ruling->has_choice = from.object == to.object;
    if (ruling->has_choice && !ruling->takes_other_choice)
        return true;
    end_name(ruling, from.name);
    if (to.name != NONE)
        end_name(ruling, to.name);
    add_name(ruling, &to, from.object);
    ruling->effect->moved_from = (int16_t)from.name;
    return true;
}

/* ---- Looking names up ---- */

static bool check_link_target(const struct ruling *ruling, int link)
{
    char target[FULL_PATH_SIZE];
    call_link_target(&ruling->history->steps[link].call, target);
    if (ruling->came->result == (int)strlen(target) &&
        memcmp(ruling->came->bytes, target, strlen(target)) == 0)
        return true;
    return spec_object("symlinks.1", ruling->index,
                       "inode_read_link() gives %d bytes, which are not the %zu of its target",
                       ruling->came->result, strlen(target));
}

static bool look_up(struct ruling *ruling)
{
    const struct call *call = ruling->call;
    int object = spec_rule_on_path(ruling, 0) ? ruling->walks[0].at : NONE;
    if (object != NONE && call->kind == CALL_OPEN && (call->flags & OPEN_WRITE) &&
        spec_type_of(ruling->history, object) == TYPE_DIRECTORY)
        spec_must_fail(ruling, "3.1", EISDIR);
    if (!spec_result_is_allowed(ruling, "3.2"))
        return false;
    if (ruling->came->result < 0)
        return true;

    if (call->kind == CALL_CHMOD) {
        const struct effect *last = spec_last_change(ruling->history, ruling->world, object);
        ruling->effect->size_before = ruling->effect->size_after = last->size_after;
        ruling->effect->turn = last->turn + 1;
        ruling->effect->object = (int16_t)object;
        ruling->effect->is_change = true;
        return true;
    }
    if (!spec_check_stat(ruling, object))
        return false;
    if (call->kind == CALL_OPEN) {
        struct open_file *file = &ruling->world->files[call->file];
        memset(file, 0, sizeof *file);
        file->object = (int16_t)object;
        file->listing = NONE;
        file->flags = call->flags;
    }
    return spec_type_of(ruling->history, object) != TYPE_SYMLINK ||
           check_link_target(ruling, object);
}

bool spec_apply_to_names(struct ruling *ruling)
{
    switch (ruling->call->kind) {
    case CALL_CREATE:
    case CALL_MKDIR:
    case CALL_SYMLINK:
        return make(ruling);
    case CALL_LINK:
        return make_link(ruling);
    case CALL_RENAME:
        return move(ruling);
    case CALL_REMOVE:
    case CALL_UNLINK:
    case CALL_RMDIR:
        return remove_name(ruling);
    default:
        return look_up(ruling);
    }
}

/* ---- Listings (3.5).  One may take several steps, between which names come and go. ---- */

/* How often the listing has given TEXT, up to and including the step LAST. */
static unsigned times_listed(const struct history *history, const struct world *world, int last,
                             const char *text)
{
    unsigned times = 0;
    for (int step = world->effects[last].listing; step <= last; step++) {
        const struct outcome *came = &history->steps[step].came;
        if (world->effects[step].listing != world->effects[last].listing)
            continue;
        for (int i = 0; i < came->result; i++)
            times += strcmp(((const struct listed *)came->bytes)[i].name, text) == 0;
    }
    return times;
}

static bool allows_entry(const struct history *history, const struct world *world, int step,
                         const struct view *view, const struct listed *entry)
{
    unsigned names = 0;
    bool has_match = false;
    for (int name = 0; name < (int)history->count; name++) {
        const struct effect *effect = &world->effects[name];
        if (!may_show(world, view, name) || effect->directory != world->effects[step].object ||
            strcmp(effect->name, entry->name) != 0)
            continue;
        uint32_t number = world->effects[effect->object].number;
        names++;
        has_match |= entry->type == spec_type_of(history, effect->object) &&
                     (number == 0 || number == entry->number);
    }
    if (names == 0)
        return spec_object("3.5", step, "the listing gives \"%s\", which is not there",
                           entry->name);
    if (!has_match)
        return spec_object("3.5", step,
                           "the listing gives \"%s\" as a %s with the number %u, "
                           "which it is not",
                           entry->name, spec_type_name(entry->type), entry->number);
    if (times_listed(history, world, step, entry->name) > names)
        return spec_object("3.5", step, "the listing gives \"%s\" twice", entry->name);
    return true;
}

bool spec_allows_listing(const struct history *history, const struct world *world, int step)
{
    const struct outcome *came = &history->steps[step].came;
    const struct effect *effect = &world->effects[step];
    struct view view;
    spec_view(history, history->steps[effect->listing].came.begin, came->end, &view);
    for (int i = 0; i < came->result; i++)
        if (!allows_entry(history, world, step, &view, (const struct listed *)came->bytes + i))
            return false;
    for (int name = 0; came->ends_listing && name < (int)history->count; name++)
        if (must_show(world, &view, name) && world->effects[name].directory == effect->object &&
            times_listed(history, world, step, world->effects[name].name) == 0)
            return spec_object("3.5", step, "the listing lacks \"%s\", which was there throughout",
                               world->effects[name].name);
    return true;
}
