/* spec.h: the assignment, in C.  Given the calls that were made and what came of them, it says
   whether that is allowed, and which trees a power cut may then leave.  It knows no design.

       call.h    a call, as plain data
       world.h   the state: every name and every change that there has been
       paths.c   how a path is followed
       names.c   what making, removing, moving and listing names may give
       files.c   what the calls on an open file may give
       bytes.c   which bytes a read may see
       orders.c  in which orders calls that run at once may take effect
       cuts.c    what a power cut may leave

   Each rule cites its requirement, and the first that is broken is the one that is charged. */
#pragma once

#include "tests/spec/call.h"

enum { STEPS_MAX = 640, TREE_MAX = 320, NONE = -1 };

/* ---- A tree: all that a user can see of a volume ---- */

struct sample {
    uint32_t offset, size;
    const uint8_t *bytes;
};

struct node {
    char name[CALL_NAME_SIZE];
    int parent; /* It comes earlier in the tree.  The root, which is node 0, has NONE. */
    struct fs_stat stat;
    unsigned sample_count;        /* A long file is only sampled.  The rest counts as zeros. */
    const struct sample *samples; /* Of a file, in order; or the target of a link. */
};

struct tree {
    unsigned count;
    struct node nodes[TREE_MAX];
};

/* ---- A history: the calls since the volume held a known tree ---- */

struct step {
    struct call call;
    struct outcome came;
    const struct node *found; /* If set, the step stands for something that was there at first. */
};

struct history {
    bool is_tight;     /* The disk may be nearly full, so whatever needs space may be refused. */
    bool counts_links; /* fs_link() is required, and with it a count of each file's names. */

    unsigned count, judged;
    struct step steps[STEPS_MAX];

    /* Threads can leave it open what has happened, so there may be several states. */
    unsigned world_count;
    struct world **worlds;
};

/* Starts from TREE, with no file open.  The moments of its steps are 0. */
void spec_begin(struct history *, const struct tree *);

/* Judges the steps that were added since the last time, which have all ended. */
bool spec_allows_steps(struct history *);

/* ---- Power cuts ---- */

/* A look at the volume that takes some time, as a read does, or that is uncertain about time, as
   a mount after a cut is.  It must show the steps that are DONE, and may show those BEGUN. */
struct view {
    bool done[STEPS_MAX], begun[STEPS_MAX];
};

/* Steps are done if they ended before the moment FROM, and begun if they began by UNTIL. */
void spec_view(const struct history *, unsigned from, unsigned until, struct view *);

/* Whether the view leaves no change open, so that it allows just one tree. */
bool spec_is_quiet(const struct history *, const struct view *);

/* Whether a cut may leave TREE.  For VIEW, what is done is what had been synced. */
bool spec_allows_tree(const struct history *, const struct view *, const struct tree *);

/* For a file system that promises more than the assignment asks.  Names, modes and sizes are each
   as some step of VIEW left them.  Bytes go by a view of their own, and none is zero in place of
   one that was written. */
bool spec_allows_tree_strictly(const struct history *, const struct view *,
                               const struct view *bytes, const struct tree *);

/* ---- Why not.  A function above that returns false has filled this in. ---- */

extern bool spec_explains; /* Whether to spend time on finding out whose bytes a file holds. */
extern struct objection {
    const char *requirement;
    int step; /* The one that is at fault, or NONE for a tree. */
    char text[300];
} spec_objection;
