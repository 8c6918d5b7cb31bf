/* audit.h: the checks around every test, as far as they depend on the file system's design. */
#pragma once

#include <stdbool.h>

/* Whether to run a student's own checker.  Grading does not, so that it can cost no points. */
extern bool audit_runs_checker;

/* Before the test's first mount. */
void audit_begin(void);

/* After a test that is not bare.  Leaves the volume unmounted. */
void audit_volume(void);

/* After every test. */
void audit_end(void);
