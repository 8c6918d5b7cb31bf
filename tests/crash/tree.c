#include "tests/crash/tree.h"

#include "tests/crash/harness.h"

struct tree *tree_create(void)
{
    struct tree *tree = arena_alloc(sizeof *tree);
    tree->name_count = tree->object_count = 0;
    tree->held = NO_OBJECT;
    return tree;
}

int tree_add_object(struct tree *tree, const struct object *object)
{
    if (tree->object_count == TREE_MAX)
        fail("more than %d objects", TREE_MAX);
    tree->objects[tree->object_count] = object;
    return (int)tree->object_count++;
}

void tree_add_name(struct tree *tree, const char *path, int object)
{
    size_t length = strlen(path);
    if (tree->name_count == TREE_MAX || length >= TREE_PATH_SIZE)
        fail("no room in the tree for %s", path);
    unsigned at = tree->name_count++;
    for (; at > 0 && strcmp(tree->names[at - 1].path, path) > 0; at--)
        tree->names[at] = tree->names[at - 1];
    memcpy(tree->names[at].path, path, length + 1);
    tree->names[at].object = object;
}

int tree_find(const struct tree *tree, const char *path)
{
    for (unsigned i = 0; i < tree->name_count; i++)
        if (strcmp(tree->names[i].path, path) == 0)
            return tree->names[i].object;
    return NO_OBJECT;
}

void tree_print(const struct tree *tree)
{
    for (unsigned i = 0; i < tree->name_count; i++) {
        const struct name *name = &tree->names[i];
        const struct object *object = tree->objects[name->object];
        uint64_t hash = 0;
        for (unsigned b = 0; b < object->block_count; b++)
            hash = hash_mix(hash, hash_bytes(object->blocks[b], sizeof(struct block)));
        printf("    %-12s object %d, type %d, mode %o, size %u, contents %04x\n", name->path,
               name->object, object->type, object->mode, object->size, (uint16_t)hash);
    }
}

static unsigned first_name_of(const struct tree *tree, int object)
{
    unsigned i = 0;
    while (tree->names[i].object != object)
        i++;
    return i;
}

bool tree_same_names(const struct tree *a, const struct tree *b)
{
    if (a->name_count != b->name_count)
        return false;
    for (unsigned i = 0; i < a->name_count; i++) {
        int in_a = a->names[i].object, in_b = b->names[i].object;
        if (strcmp(a->names[i].path, b->names[i].path) != 0 ||
            first_name_of(a, in_a) != first_name_of(b, in_b) ||
            a->objects[in_a]->type != b->objects[in_b]->type ||
            a->objects[in_a]->mode != b->objects[in_b]->mode)
            return false;
    }
    return true;
}

static bool has_blocks_of(const struct object *object, const struct object *other)
{
    for (unsigned i = 0; i < other->block_count; i++) {
        const struct block *block = other->blocks[i];
        if (memcmp(object_block(object, block->number), block->bytes, SECTOR_SIZE) != 0)
            return false;
    }
    return true;
}

bool tree_equal(const struct tree *a, const struct tree *b)
{
    if (!tree_same_names(a, b))
        return false;
    for (unsigned i = 0; i < a->name_count; i++) {
        const struct object *in_a = a->objects[a->names[i].object];
        const struct object *in_b = b->objects[b->names[i].object];
        if (in_a->size != in_b->size || !has_blocks_of(in_a, in_b) || !has_blocks_of(in_b, in_a))
            return false;
    }
    return true;
}

struct object *object_create(enum inode_type type, uint32_t mode, uint32_t size)
{
    struct object object = {.type = type, .mode = mode, .size = size};
    return arena_copy(&object, sizeof object);
}

static const uint8_t zeros[SECTOR_SIZE];

void object_append(struct object *object, uint32_t offset, const void *bytes, uint32_t size)
{
    const struct block **blocks =
        arena_alloc((object->block_count + size / SECTOR_SIZE + 1) * sizeof(void *));
    for (unsigned i = 0; i < object->block_count; i++)
        blocks[i] = object->blocks[i];
    object->blocks = blocks;
    for (uint32_t done = 0; done < size; done += SECTOR_SIZE) {
        uint32_t length = size - done < SECTOR_SIZE ? size - done : SECTOR_SIZE;
        const char *from = (const char *)bytes + done;
        if (memcmp(from, zeros, length) == 0)
            continue;
        struct block *block = arena_alloc(sizeof *block);
        block->number = (offset + done) / SECTOR_SIZE;
        memcpy(block->bytes, from, length);
        memset(block->bytes + length, 0, SECTOR_SIZE - length);
        blocks[object->block_count++] = block;
    }
}

const uint8_t *object_block(const struct object *object, uint32_t number)
{
    unsigned low = 0, high = object->block_count;
    while (low < high) {
        unsigned middle = (low + high) / 2;
        if (object->blocks[middle]->number == number)
            return object->blocks[middle]->bytes;
        if (object->blocks[middle]->number < number)
            low = middle + 1;
        else
            high = middle;
    }
    return zeros;
}

void tree_child_path(const char *parent, const char *name, char path[TREE_PATH_SIZE])
{
    size_t length = strcspn(name, "_");
    size_t full_length = name[0] >= 'A' && name[0] <= 'Z' ? LONG_NAME : length;
    if (strlen(name) != full_length || length + strspn(name + length, "_") != full_length ||
        strlen(parent) + 1 + length >= TREE_PATH_SIZE)
        fail("/%s holds a name that nobody made: %s", parent, name);
    char *end = stpcpy(path, parent);
    if (end > path)
        *end++ = '/';
    memcpy(end, name, length);
    end[length] = '\0';
}
