/* posix_errors.h: which errors POSIX allows a refused step to give. */
#pragma once

#include "tests/spec/call.h"

/* Looks at the host's folder ROOT, in which OP has just been refused, and returns whether the
   condition for ERROR holds there.  It covers the steps that add, remove or move a name. */
bool error_applies(int root, const struct call *, int error);
