/* model.h: what each step should do to a tree.  It shares no code with the file system. */
#pragma once

#include "tests/crash/tree.h"

/* Returns the tree after OP, or null if OP should fail or would follow a symbolic link. */
const struct tree *model_apply(const struct tree *, const struct op *);

/* The object that PATH names, or the held one if PATH is empty; NO_OBJECT unless it is a file. */
int model_file(const struct tree *, const char *path);
