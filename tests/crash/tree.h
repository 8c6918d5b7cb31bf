/* tree.h: all that a user can see of a file system, as plain data in the arena. */
#pragma once

#include "tests/crash/op.h"

enum { TREE_MAX = 384, TREE_PATH_SIZE = 64, NO_OBJECT = -1 };

/* This file only takes up space.  Trees leave it out, since reading it each time would be slow. */
#define BALLAST "ballast"

struct block {
    uint32_t number;
    uint8_t bytes[SECTOR_SIZE]; /* Zero past the end of the file. */
};

/* Once it is in a tree, it never changes. */
struct object {
    enum inode_type type;
    uint32_t mode;
    uint32_t size; /* 0 for a directory. */
    unsigned block_count;
    const struct block **blocks; /* Ascending.  A missing one is zeros. */
};

struct name {
    char path[TREE_PATH_SIZE];
    int object; /* Hard links share it. */
};

struct tree {
    unsigned name_count;
    unsigned object_count;
    int held;                               /* The object that is held open, or NO_OBJECT. */
    const struct object *objects[TREE_MAX]; /* One keeps its place after it loses its names. */
    struct name names[TREE_MAX];            /* Sorted. */
};

struct tree *tree_create(void);
int tree_add_object(struct tree *, const struct object *);
void tree_add_name(struct tree *, const char *path, int object);
/* Returns the object, or NO_OBJECT. */
int tree_find(const struct tree *, const char *path);
void tree_print(const struct tree *);

/* Do they have the same names, linked alike to objects of the same types and modes? */
bool tree_same_names(const struct tree *, const struct tree *);
/* And the same bytes? */
bool tree_equal(const struct tree *, const struct tree *);

struct object *object_create(enum inode_type, uint32_t mode, uint32_t size);
/* For building an object, in ascending order.  OFFSET is a multiple of SECTOR_SIZE. */
void object_append(struct object *, uint32_t offset, const void *bytes, uint32_t size);
const uint8_t *object_block(const struct object *, uint32_t number);

/* Joins a tree's path, which may be empty, and a name as it is in a directory. */
void tree_child_path(const char *parent, const char *name, char path[TREE_PATH_SIZE]);

/* Reads a mounted volume, and fails on any error. */
const struct tree *tree_of_volume(struct volume *);

/* ---- model.c: what each step should do to a tree.  It shares no code with the file system. ----
 */

/* Returns the tree after OP, or null if OP should fail or would follow a symbolic link. */
const struct tree *model_apply(const struct tree *, const struct op *);

/* The object that PATH names, or the held one if PATH is empty; NO_OBJECT unless it is a file. */
int model_file(const struct tree *, const char *path);

/* ---- workloads.c: the steps that the tests are made of ---- */

/* Every kind of change, on and around the things in a scene. */
extern const struct op alphabet[];
extern const unsigned alphabet_size;

/* A step that may well suit TREE.  Some do not, and the model refuses those. */
struct op random_op(uint64_t *random, const struct tree *);
