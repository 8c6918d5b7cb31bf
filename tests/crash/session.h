/* session.h: runs steps on a recorded disk, and on the model beside it. */
#pragma once

#include "tests/crash/history.h"
#include "tests/crash/image.h"

/* A disk to start from, and what it holds. */
struct scene {
    const struct image *image;
    const struct tree *tree;
};

enum { ROOMY = -1 };

/* The version of the format that scenes are made in. */
extern uint32_t scene_format;

/* Sessions then have the largest cache, whatever their options say. */
extern bool uses_largest_cache;

/* A small tree on a volume of SECTORS, with SPARE of them free.  It is the same on every run. */
struct scene scene_create(sector_t sectors, int spare);

struct session {
    struct recorder disk;
    struct history history;
    unsigned synced;
    struct player player;
};

/* No daemon runs, so that a run repeats exactly. */
struct fs_options session_options(void);

/* The first makes the disk, and the second mounts it.  That returns what fs_mount() does. */
struct session *session_create(const struct scene *);
int session_mount(struct session *, const struct fs_options *);

const struct tree *session_tree(const struct session *);

/* Returns what the file system did, or -EINVAL, having done nothing, if the model refuses OP.
   The history takes in a short write only as far as it got, and a step that failed as no change. */
int session_step(struct session *, const struct op *);

/* As the last step.  Returns what fs_unmount() does. */
int session_unmount(struct session *);
