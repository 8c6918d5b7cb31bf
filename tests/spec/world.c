#include "tests/spec/world.h"

#include <stdarg.h>

struct objection spec_objection;
bool spec_explains;

bool spec_object(const char *requirement, int step, const char *format, ...)
{
    spec_objection.requirement = requirement;
    spec_objection.step = step;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(spec_objection.text, sizeof spec_objection.text, format, arguments);
    va_end(arguments);
    return false;
}

/* ---- Results.  A call can be wrong in several ways at once, and may then report any. ---- */

static bool may_give(const struct ruling *ruling, int error)
{
    for (unsigned i = 0; i < ruling->error_count; i++)
        if (ruling->errors[i] == error)
            return true;
    return ruling->any_error;
}

void spec_may_give(struct ruling *ruling, int error)
{
    if (error == ANY_ERROR)
        ruling->any_error = true;
    else if (!may_give(ruling, error))
        ruling->errors[ruling->error_count++] = error;
}

void spec_must_fail(struct ruling *ruling, const char *requirement, int error)
{
    if (!ruling->must_fail)
        ruling->must_fail = requirement;
    spec_may_give(ruling, error);
}

bool spec_result_is_allowed(const struct ruling *ruling, const char *requirement)
{
    int result = ruling->came->result;
    if (result >= 0 ? !ruling->must_fail : may_give(ruling, -result))
        return true;

    char allowed[200] = "";
    int used = ruling->must_fail ? 0 : sprintf(allowed, "success");
    if (ruling->any_error)
        (void)sprintf(allowed, "any error");
    for (unsigned i = 0; !ruling->any_error && i < ruling->error_count && used < 150; i++)
        used +=
            sprintf(allowed + used, "%s\"%s\"", used ? " or " : "", strerror(ruling->errors[i]));
    return spec_object(ruling->must_fail ? ruling->must_fail : requirement, ruling->index,
                       "what is allowed is %s, and what came is %s%s%s", allowed,
                       result < 0 ? "\"" : "", result < 0 ? strerror(-result) : "success",
                       result < 0 ? "\"" : "");
}

/* ---- How things stand now ---- */

enum inode_type spec_type_of(const struct history *history, int object)
{
    switch (history->steps[object].call.kind) {
    case CALL_MKDIR:
        return TYPE_DIRECTORY;
    case CALL_SYMLINK:
        return TYPE_SYMLINK;
    default:
        return TYPE_FILE;
    }
}

const char *spec_type_name(uint32_t type)
{
    static const char *const names[] = {"thing of no known type", "file", "directory",
                                        "symbolic link"};
    return names[type <= TYPE_SYMLINK ? type : 0];
}

static bool is_name(const struct effect *effect)
{
    return effect->directory != NONE && effect->ended_by == NONE;
}

int spec_find_name(const struct history *history, const struct world *world, int directory,
                   const char *text)
{
    for (unsigned i = 0; i < history->count; i++) {
        const struct effect *effect = &world->effects[i];
        if (is_name(effect) && effect->directory == directory && strcmp(effect->name, text) == 0)
            return (int)i;
    }
    return NONE;
}

unsigned spec_count_names_in(const struct history *history, const struct world *world,
                             int directory)
{
    unsigned count = 0;
    for (unsigned i = 0; i < history->count; i++)
        count += is_name(&world->effects[i]) && world->effects[i].directory == directory;
    return count;
}

unsigned spec_count_names_of(const struct history *history, const struct world *world, int object)
{
    unsigned count = 0;
    for (unsigned i = 0; i < history->count; i++)
        count += is_name(&world->effects[i]) && world->effects[i].object == object;
    return count;
}

int spec_parent_of(const struct history *history, const struct world *world, int directory)
{
    if (directory == ROOT_OBJECT)
        return ROOT_OBJECT; /* 3.2: the root is its own parent. */
    for (unsigned i = 0; i < history->count; i++)
        if (is_name(&world->effects[i]) && world->effects[i].object == directory)
            return world->effects[i].directory;
    return NONE;
}

const struct effect *spec_last_change(const struct history *history, const struct world *world,
                                      int object)
{
    const struct effect *last = &world->effects[object];
    for (const struct effect *at = world->effects; at < world->effects + history->count; at++)
        if (at->is_change && at->object == object && at->turn > last->turn)
            last = at;
    return last;
}
