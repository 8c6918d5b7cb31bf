/* listing.h: directories in alphabetical order, and walks over trees, in bounded memory. */
#pragma once

#include "filesys/fs.h"

/* A larger directory comes in sorted runs of this many names. */
enum { LISTING_RUN = 4096 };

struct listed_name {
    struct listed_name *next;
    enum inode_type type;
    char name[];
};

struct walk_step {
    struct inode *directory; /* The one that holds ENTRY. */
    const struct listed_name *entry;
    unsigned depth; /* 0 for the names in the walk's top directory. */
    void *context;  /* The walker's. */
};

/* Each function returns 0, or else a value with which the walk ends. */
struct walker {
    int (*before)(const struct walk_step *); /* Before an entry's contents.  May be null. */
    int (*after)(const struct walk_step *);  /* After them.  May be null, or remove the entry. */
    bool descend;                            /* Whether to visit what is in subdirectories. */
    void *context;
};

/* Visits the names in TOP.  Symbolic links are not followed.  Depth costs no kernel stack. */
MUST_CHECK int walk(struct inode *top, const struct walker *);

/* Copies the target of the symbolic link PATH, with a terminator. */
MUST_CHECK int read_target(struct inode *at, const char *path, char target[PATH_LENGTH_MAX + 1]);
