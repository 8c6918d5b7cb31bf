/* op.h: one step of a workload, and how to run it on a volume.  The kernel builds this too.

   Names in a path are a few characters long.  One that starts with a capital stands for itself
   padded to LONG_NAME bytes, so that a few of them split a directory. */
#pragma once

#include "filesys/fs.h"

enum { OP_PATH_SIZE = 48, LONG_NAME = 200, FULL_PATH_SIZE = 4096, OP_LENGTH_MAX = 96 * 1024 };

/* For the kinds from OP_WRITE to OP_FSYNC, an empty PATH means the held file. */
enum op_kind {
    OP_CREATE, /* A file of LENGTH zeros. */
    OP_MKDIR,
    OP_SYMLINK, /* To OTHER, or if that is empty, to LENGTH letters. */
    OP_LINK,    /* OTHER becomes a name of PATH. */
    OP_UNLINK,
    OP_RMDIR,
    OP_RENAME, /* PATH becomes OTHER. */
    OP_CHMOD,  /* To the mode LENGTH. */
    OP_WRITE,
    OP_READ,
    OP_TRUNCATE, /* To the size OFFSET. */
    OP_FSYNC,
    OP_SYNC,
    OP_HOLD, /* Opens a file and keeps it open, in place of the one that was held. */
    OP_RELEASE,
    OP_KINDS,
};

/* Its layout is the same on the host and in the kernel. */
struct op {
    uint32_t kind;
    char path[OP_PATH_SIZE];
    char other[OP_PATH_SIZE];
    uint32_t offset;
    uint32_t length;
    uint32_t stamp; /* Sets this step's bytes apart from every other's. */
};

/* The byte that OP writes at POSITION.  It is a letter, so no hole or fresh sector looks like it.
 */
char op_byte(const struct op *, uint32_t position);

/* Pads the long names of PATH. */
void op_expand(const char *path, char full[FULL_PATH_SIZE]);
void op_target(const struct op *, char target[FULL_PATH_SIZE]);

struct player {
    struct volume *volume;
    struct file *held;
    char path[FULL_PATH_SIZE];
    char other[FULL_PATH_SIZE];
    char data[OP_LENGTH_MAX]; /* What the last step read or wrote. */
};

/* Returns what the file system returned. */
int op_play(struct player *, const struct op *);
