/* audit.h: the checks around every test, as far as they depend on the file system's design.
   The term project's tree has an audit.c of its own, which knows no format. */
#pragma once

/* Before the test's first mount. */
void audit_begin(void);

/* After a test that is not bare.  Leaves the volume unmounted. */
void audit_volume(void);

/* After every test. */
void audit_end(void);
