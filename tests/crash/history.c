#include "tests/crash/history.h"

#include "tests/crash/harness.h"

void history_init(struct history *history, const struct tree *tree, uint64_t origin)
{
    history->steps = 0;
    history->may_be_blank = false;
    history->versions[0] = (struct version){.tree = tree, .lineage = origin};
}

void history_add(struct history *history, const struct op *op, const struct tree *after)
{
    if (history->steps == HISTORY_MAX)
        fail("more than %d steps", HISTORY_MAX);
    uint64_t lineage = history->versions[history->steps].lineage;
    history->versions[++history->steps] =
        (struct version){*op, after, hash_mix(lineage, hash_bytes(op, sizeof *op))};
}

/* The versions of one object that a recovered one is judged by. */
struct candidate {
    const struct object *before; /* If the first version may be only partly written; else null. */
    const struct object *versions[HISTORY_MAX + 1];
    unsigned count;
};

static bool byte_is_allowed(const struct candidate *candidate, uint32_t at, uint8_t byte)
{
    const struct object *before = candidate->before;
    if (before && at < before->size &&
        object_block(before, at / SECTOR_SIZE)[at % SECTOR_SIZE] == byte)
        return true;
    for (unsigned i = 0; i < candidate->count; i++)
        if (object_block(candidate->versions[i], at / SECTOR_SIZE)[at % SECTOR_SIZE] == byte)
            return true;
    return false;
}

static bool block_is_allowed(const struct candidate *candidate, const struct object *seen,
                             uint32_t number)
{
    uint32_t start = number * SECTOR_SIZE;
    if (start >= seen->size)
        return true;
    uint32_t length = seen->size - start < SECTOR_SIZE ? seen->size - start : SECTOR_SIZE;
    const uint8_t *bytes = object_block(seen, number);
    for (unsigned i = 0; i < candidate->count; i++)
        if (memcmp(object_block(candidate->versions[i], number), bytes, length) == 0)
            return true;
    for (uint32_t i = 0; i < length; i++)
        if (!byte_is_allowed(candidate, start + i, bytes[i]))
            return false;
    return true;
}

static bool bytes_are_allowed(const struct candidate *candidate, const struct object *seen)
{
    for (unsigned i = 0; i < seen->block_count; i++)
        if (!block_is_allowed(candidate, seen, seen->blocks[i]->number))
            return false;
    const struct object *expected = candidate->versions[0];
    for (unsigned i = 0; i < expected->block_count; i++)
        if (!block_is_allowed(candidate, seen, expected->blocks[i]->number))
            return false;
    return true;
}

static bool object_is_allowed(const struct version *first, const struct version *last,
                              bool unfinished, int object, const struct object *seen)
{
    struct candidate candidate;
    candidate.before = NULL;
    candidate.versions[0] = first->tree->objects[object];
    candidate.count = 1;
    for (const struct version *later = first + 1; later <= last; later++)
        if (later->tree->objects[object] != later[-1].tree->objects[object])
            candidate.versions[candidate.count++] = later->tree->objects[object];

    uint32_t most = candidate.versions[0]->size, least = most;
    const struct op *op = &first->op;
    if (unfinished && op->kind == OP_WRITE && model_file(first->tree, op->path) == object) {
        candidate.before = first[-1].tree->objects[object];
        least = candidate.before->size > op->offset ? candidate.before->size : op->offset + 1;
    }
    return (seen->size == most || (seen->size >= least && seen->size < most)) &&
           bytes_are_allowed(&candidate, seen);
}

bool history_allows(const struct history *history, unsigned synced, unsigned begun,
                    const struct tree *seen)
{
    for (unsigned k = synced; k <= begun; k++) {
        const struct version *version = &history->versions[k];
        bool allowed = tree_same_names(version->tree, seen);
        for (unsigned i = 0; allowed && i < seen->name_count; i++)
            allowed = object_is_allowed(version, &history->versions[begun], k > synced,
                                        version->tree->names[i].object,
                                        seen->objects[seen->names[i].object]);
        if (allowed)
            return true;
    }
    return false;
}

void op_print(const struct op *op)
{
    static const char *const kinds[OP_KINDS] = {
        "create", "mkdir", "symlink",  "link",  "unlink", "rmdir", "rename",  "chmod",
        "write",  "read",  "truncate", "fsync", "sync",   "hold",  "release",
    };
    printf("%s %s %s", kinds[op->kind], op->path, op->other);
    if (op->offset > 0 || op->length > 0)
        printf("(offset %u, length %u)", op->offset, op->length);
    printf("\n");
}

void history_print(const struct history *history)
{
    for (unsigned step = 1; step <= history->steps; step++) {
        printf("  step %u: ", step);
        op_print(&history->versions[step].op);
    }
}
