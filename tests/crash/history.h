/* history.h: the trees that a workload passed through, and what they allow a power cut to leave.

   If the first SYNCED steps were known to be durable and BEGUN had been started, the volume must
   show the tree after step K, for one K from SYNCED to BEGUN: its names, links, types, modes, sizes
   and bytes.  There are two exceptions, both for writes, which are not atomic:
   - A byte may hold what a later step, up to BEGUN, put in its place.
   - Step K, if it is a write and is not synced, may be partly done. */
#pragma once

#include "tests/crash/tree.h"

enum { HISTORY_MAX = 256 };

struct version {
    struct op op; /* The step that led to it. */
    const struct tree *tree;
    uint64_t lineage; /* Equal in two histories only if they are the same up to here. */
};

struct history {
    unsigned steps;
    bool may_be_blank; /* While a step is not synced, the disk may hold no volume at all. */
    struct version versions[HISTORY_MAX + 1];
};

/* ORIGIN tells this starting tree from others. */
void history_init(struct history *, const struct tree *, uint64_t origin);
void history_add(struct history *, const struct op *, const struct tree *after);
bool history_allows(const struct history *, unsigned synced, unsigned begun, const struct tree *);
void history_print(const struct history *);

void op_print(const struct op *);
