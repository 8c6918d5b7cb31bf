/* catalog.h: the tests that were linked in. */
#pragma once

#include "tests/framework/test.h"

enum { TEST_NAME_SIZE = 96 };

/* Writes the name that users type, as cache/hit-reads-nothing. */
void catalog_name(const struct test *, char name[TEST_NAME_SIZE]);

/* Returns null if there is no such test. */
const struct test *catalog_find(const char *name);

/* Prints a line `TEST name key=value...` for each, for the grader.  Values are %XX-encoded. */
void catalog_print(void);
