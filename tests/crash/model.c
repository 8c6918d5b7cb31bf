
#include "tests/crash/harness.h"
#include "tests/crash/tree.h"

static bool is_a(const struct tree *tree, int object, enum inode_type type)
{
    return object != NO_OBJECT && tree->objects[object]->type == type;
}

int model_file(const struct tree *tree, const char *path)
{
    int object = path[0] == '\0' ? tree->held : tree_find(tree, path);
    return is_a(tree, object, TYPE_FILE) ? object : NO_OBJECT;
}

static bool is_under(const char *path, const char *directory)
{
    size_t length = strlen(directory);
    return strncmp(path, directory, length) == 0 && path[length] == '/';
}

static bool has_children(const struct tree *tree, const char *path)
{
    for (unsigned i = 0; i < tree->name_count; i++)
        if (is_under(tree->names[i].path, path))
            return true;
    return false;
}

static bool add(struct tree *tree, const char *path, int object)
{
    const char *slash = strrchr(path, '/');
    char parent[TREE_PATH_SIZE] = "";
    if (slash)
        memcpy(parent, path, slash - path);
    if (tree_find(tree, path) != NO_OBJECT ||
        (slash && !is_a(tree, tree_find(tree, parent), TYPE_DIRECTORY)))
        return false;
    tree_add_name(tree, path, object);
    return true;
}

/* Takes away PATH, if it is as much a directory as the caller says, and is empty. */
static bool take(struct tree *tree, const char *path, bool directory)
{
    int object = tree_find(tree, path);
    if (object == NO_OBJECT || is_a(tree, object, TYPE_DIRECTORY) != directory ||
        has_children(tree, path))
        return false;
    unsigned kept = 0;
    for (unsigned i = 0; i < tree->name_count; i++)
        if (strcmp(tree->names[i].path, path) != 0)
            tree->names[kept++] = tree->names[i];
    tree->name_count = kept;
    return true;
}

static bool move(struct tree *tree, const char *from, const char *to)
{
    int object = tree_find(tree, from), replaced = tree_find(tree, to);
    if (object == NO_OBJECT || is_under(to, from))
        return false;
    if (object == replaced)
        return true;
    if (replaced != NO_OBJECT && !take(tree, to, is_a(tree, object, TYPE_DIRECTORY)))
        return false;
    if (!add(tree, to, object))
        return false;
    const struct tree *before = arena_copy(tree, sizeof *tree);
    tree->name_count = 0;
    for (unsigned i = 0; i < before->name_count; i++) {
        const struct name *name = &before->names[i];
        char moved[OP_PATH_SIZE];
        if (!is_under(name->path, from)) {
            if (strcmp(name->path, from) != 0)
                tree_add_name(tree, name->path, name->object);
        } else if (snprintf(moved, sizeof moved, "%s%s", to, name->path + strlen(from)) <
                   (int)sizeof moved) {
            tree_add_name(tree, moved, name->object);
        } else {
            return false; /* No step could name it. */
        }
    }
    return true;
}

/* Returns OLD with the given size, and with OP's bytes if OP is a write. */
static const struct object *changed(const struct object *old, const struct op *op, uint32_t size)
{
    uint32_t start = op->offset, end = op->kind == OP_WRITE ? start + op->length : start;
    uint32_t first = start / SECTOR_SIZE, last = end / SECTOR_SIZE;
    struct object *new = object_create(old->type, old->mode, size);
    new->blocks = arena_alloc((old->block_count + last - first + 1) * sizeof(void *));
    unsigned i = 0;
    for (; i < old->block_count && old->blocks[i]->number < first; i++)
        new->blocks[new->block_count++] = old->blocks[i];
    for (uint32_t number = first; number <= last; number++) {
        struct block *block = arena_alloc(sizeof *block);
        const uint8_t *bytes = object_block(old, number);
        block->number = number;
        for (uint32_t b = 0, at = number * SECTOR_SIZE; b < SECTOR_SIZE; b++, at++)
            block->bytes[b] = at >= size ? 0 : at >= start && at < end ? op_byte(op, at) : bytes[b];
        new->blocks[new->block_count++] = block;
    }
    for (; i < old->block_count; i++)
        if (old->blocks[i]->number > last && old->blocks[i]->number * SECTOR_SIZE < size)
            new->blocks[new->block_count++] = old->blocks[i];
    return new;
}

static bool use_file(struct tree *tree, const struct op *op)
{
    int file = model_file(tree, op->path);
    if (file == NO_OBJECT)
        return false;
    const struct object *old = tree->objects[file];
    uint32_t end = op->offset + op->length;
    if (op->kind == OP_WRITE && op->length > 0)
        tree->objects[file] = changed(old, op, end > old->size ? end : old->size);
    if (op->kind == OP_TRUNCATE)
        tree->objects[file] = changed(old, op, op->offset);
    return true;
}

static bool set_mode(struct tree *tree, const char *path, uint32_t mode)
{
    int index = tree_find(tree, path);
    if (index == NO_OBJECT || is_a(tree, index, TYPE_SYMLINK))
        return false;
    struct object *object = arena_copy(tree->objects[index], sizeof *object);
    object->mode = mode;
    tree->objects[index] = object;
    return true;
}

static const struct object *made_by(const struct op *op)
{
    if (op->kind == OP_CREATE)
        return object_create(TYPE_FILE, 0644, op->length);
    if (op->kind == OP_MKDIR)
        return object_create(TYPE_DIRECTORY, 0755, 0);
    char target[FULL_PATH_SIZE];
    op_target(op, target);
    struct object *link = object_create(TYPE_SYMLINK, 0777, strlen(target));
    object_append(link, 0, target, link->size);
    return link;
}

static bool apply(struct tree *tree, const struct op *op)
{
    int object = tree_find(tree, op->path);
    switch (op->kind) {
    case OP_CREATE:
    case OP_MKDIR:
    case OP_SYMLINK:
        return add(tree, op->path, tree_add_object(tree, made_by(op)));
    case OP_LINK:
        return object != NO_OBJECT && !is_a(tree, object, TYPE_DIRECTORY) &&
               add(tree, op->other, object);
    case OP_UNLINK:
    case OP_RMDIR:
        return take(tree, op->path, op->kind == OP_RMDIR);
    case OP_RENAME:
        return move(tree, op->path, op->other);
    case OP_CHMOD:
        return set_mode(tree, op->path, op->length);
    case OP_HOLD:
        tree->held = object;
        return is_a(tree, object, TYPE_FILE);
    case OP_RELEASE:
        tree->held = NO_OBJECT;
        return true;
    case OP_SYNC:
        return true;
    default:
        return use_file(tree, op);
    }
}

const struct tree *model_apply(const struct tree *before, const struct op *op)
{
    struct tree *after = arena_copy(before, sizeof *before);
    return apply(after, op) ? after : NULL;
}
