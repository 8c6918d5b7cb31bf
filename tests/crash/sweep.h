/* sweep.h: cuts the power at every point of a trace, and judges each disk that could be left. */
#pragma once

#include "tests/crash/history.h"
#include "tests/crash/image.h"

/* Call once, before any fork: processes share the record of what has been judged.  It takes 36
   bytes for each expected state, and has room for each to be judged about twice. */
void sweep_init(uint64_t expected_states);
uint64_t sweep_distinct_states(void);

/* Mounts IMAGE, reads all of it, unmounts it and runs fsck.  Returns its tree, or fails.
   If RECOVERY is not null, it gets the writes and flushes that this took. */
const struct tree *recover(const struct image *, struct trace *recovery);

/* Fails unless IMAGE recovers to a tree that HISTORY allows. */
void sweep_one_state(const struct image *, const struct history *, unsigned synced, unsigned begun);

/* TRACE began on START.  Returns one of the states, picked by SEED. */
const struct image *sweep(const struct image *start, const struct trace *, const struct history *,
                          uint64_t seed);
