#include "tests/checker/program.h"

static bool is_plain_name(const char *path)
{
    return path[0] >= 'a' && path[0] <= 'z' && !strchr(path, '/');
}

unsigned program_features_of(const struct call *call)
{
    static const unsigned by_kind[CALL_KINDS] = {
        [CALL_MKDIR] = USES_DIRECTORIES, [CALL_LIST] = USES_DIRECTORIES,
        [CALL_SYMLINK] = USES_SYMLINKS,  [CALL_LINK] = USES_LINKS,
        [CALL_RENAME] = USES_RENAME,     [CALL_TRUNCATE] = USES_TRUNCATE,
        [CALL_NEXT_DATA] = USES_SPARSE,  [CALL_NEXT_HOLE] = USES_SPARSE,
        [CALL_UNLINK] = USES_EXTRAS,     [CALL_RMDIR] = USES_EXTRAS,
        [CALL_CHMOD] = USES_EXTRAS,      [CALL_FSYNC] = USES_EXTRAS,
        [CALL_FILL_DISK] = USES_GROWTH,  [CALL_TICK] = USES_DAEMONS,
        [CALL_WAIT] = USES_DAEMONS,      [CALL_POWER_CUT] = USES_CUTS,
    };
    enum { SMALL_FILE = 64 * 1024 };
    unsigned features = by_kind[call->kind];
    if (call->kind < CALL_CLOSE && (call->at || !is_plain_name(call->path)))
        features |= USES_DIRECTORIES;
    if (call->kind == CALL_RENAME && (call->other_at || !is_plain_name(call->other)))
        features |= USES_DIRECTORIES;
    if ((call->kind == CALL_CREATE && call->size > SMALL_FILE) ||
        (call->kind == CALL_OPEN && (call->flags & OPEN_APPEND)) || call->offset > INT32_MAX)
        features |= USES_GROWTH;
    return features;
}

void program_add(struct program *program, struct call call)
{
    if (program->count < PROGRAM_MAX && !(program_features_of(&call) & ~program->features))
        program->calls[program->count++] = call;
}

void program_remove(struct program *program, unsigned first, unsigned count)
{
    program->count -= count;
    memmove(&program->calls[first], &program->calls[first + count],
            (program->count - first) * sizeof(struct call));
}
