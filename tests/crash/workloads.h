/* workloads.h: the steps that the tests are made of. */
#pragma once

#include "tests/crash/tree.h"

/* Every kind of change, on and around the things in a scene. */
extern const struct op alphabet[];
extern const unsigned alphabet_size;

/* A step that may well suit TREE.  Some do not, and the model refuses those. */
struct op random_op(uint64_t *random, const struct tree *);
