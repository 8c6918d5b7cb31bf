
#include "tests/crash/harness.h"
#include "tests/crash/tree.h"

enum { NAMES_MAX = 40 };

const struct op alphabet[] = {
    {OP_CREATE, .path = "c"},
    {OP_CREATE, .path = "e/c", .length = 700},
    {OP_CREATE, .path = "d/B"}, /* Splits the root of d, */
    {OP_CREATE, .path = "d/C"}, /* and then a leaf. */
    {OP_MKDIR, .path = "c"},
    {OP_MKDIR, .path = "e/f"},
    {OP_SYMLINK, .path = "s", .other = "d/b"},
    {OP_SYMLINK, .path = "c", .length = 2100},
    {OP_LINK, .path = "a", .other = "c"},
    {OP_LINK, .path = "d/b", .other = "d/B"},
    {OP_UNLINK, .path = "a"},
    {OP_UNLINK, .path = "c"},
    {OP_UNLINK, .path = "d/b"},
    {OP_UNLINK, .path = "d/A"},
    {OP_RMDIR, .path = "e"},
    {OP_RENAME, .path = "a", .other = "c"},
    {OP_RENAME, .path = "c", .other = "a"},
    {OP_RENAME, .path = "a", .other = "d/b"},
    {OP_RENAME, .path = "d/b", .other = "d/C"},
    {OP_RENAME, .path = "d", .other = "e"},
    {OP_RENAME, .path = "e", .other = "d/e"},
    {OP_CHMOD, .path = "a", .length = 0600},
    {OP_WRITE, .path = "a", .offset = 100, .length = 900},   /* Over old bytes. */
    {OP_WRITE, .path = "a", .offset = 1300, .length = 1200}, /* On into a first index. */
    {OP_WRITE, .path = "a", .offset = DOUBLE_END * SECTOR_SIZE - 10, .length = 20},
    {OP_WRITE, .path = "c", .length = 1000},
    {OP_WRITE, .path = "d/b", .offset = 3500, .length = 100}, /* Past a gap. */
    {OP_WRITE, .path = "", .offset = 2000, .length = 1500},
    {OP_TRUNCATE, .path = "a", .offset = 0},
    {OP_TRUNCATE, .path = "a", .offset = 600},
    {OP_TRUNCATE, .path = "a", .offset = 5000},
    {OP_TRUNCATE, .path = "d/b", .offset = 1024},
    {OP_HOLD, .path = "d/b"},
};
const unsigned alphabet_size = COUNT_OF(alphabet);

static void pick_old(uint64_t *random, const struct tree *tree, char path[OP_PATH_SIZE])
{
    if (tree->name_count > 0)
        snprintf(path, OP_PATH_SIZE, "%.*s", OP_PATH_SIZE - 1,
                 tree->names[random_below(random, tree->name_count)].path);
}

static void pick_new(uint64_t *random, const struct tree *tree, char path[OP_PATH_SIZE])
{
    static const char letters[] = "abcdefABCDEFGH";
    pick_old(random, tree, path);
    int object = tree_find(tree, path);
    size_t length = strlen(path);
    if (object == NO_OBJECT || tree->objects[object]->type != TYPE_DIRECTORY || length > 8)
        length = 0;
    snprintf(path + length, OP_PATH_SIZE - length, "%s%c", length ? "/" : "",
             letters[random_below(random, sizeof letters - 1)]);
}

/* Mostly small, and else just short of where another kind of pointer begins. */
static uint32_t pick_offset(uint64_t *random)
{
    static const uint32_t edges[] = {DIRECT_END + POINTERS_PER_INDEX, SINGLE_END, DOUBLE_END};
    if (random_below(random, 8) > 0)
        return random_below(random, 3) ? random_below(random, 5000) : 0;
    return edges[random_below(random, COUNT_OF(edges))] * SECTOR_SIZE - random_below(random, 900);
}

struct op random_op(uint64_t *random, const struct tree *tree)
{
    static const enum op_kind kinds[] = {
        OP_CREATE, OP_CREATE, OP_CREATE, OP_MKDIR,    OP_SYMLINK,  OP_LINK,  OP_UNLINK,  OP_UNLINK,
        OP_RMDIR,  OP_RENAME, OP_RENAME, OP_CHMOD,    OP_WRITE,    OP_WRITE, OP_WRITE,   OP_WRITE,
        OP_READ,   OP_FSYNC,  OP_SYNC,   OP_TRUNCATE, OP_TRUNCATE, OP_HOLD,  OP_RELEASE,
    };
    struct op op = {.kind = kinds[random_below(random, COUNT_OF(kinds))]};
    op.stamp = random_below(random, UINT32_MAX);
    if (tree->name_count > NAMES_MAX && op.kind <= OP_LINK)
        op.kind = OP_UNLINK;
    bool uses_held = op.kind >= OP_WRITE && op.kind <= OP_FSYNC && random_below(random, 5) == 0;
    if (!uses_held)
        (op.kind <= OP_SYMLINK ? pick_new : pick_old)(random, tree, op.path);
    if (op.kind == OP_LINK || op.kind == OP_RENAME)
        (random_below(random, 3) ? pick_new : pick_old)(random, tree, op.other);
    if (op.kind >= OP_WRITE && op.kind <= OP_TRUNCATE)
        op.offset = pick_offset(random);
    if (op.kind == OP_WRITE || op.kind == OP_READ)
        op.length = 1 + random_below(random, random_below(random, 12) ? 2000 : 20000);
    if (op.kind == OP_SYMLINK || op.kind == OP_CHMOD || op.kind == OP_CREATE)
        op.length = 1 + random_below(random, op.kind == OP_SYMLINK ? 3000 : 0777);
    return op;
}
