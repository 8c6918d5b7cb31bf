/* complete.h: what the Tab key offers: commands and programs for a first word, and else paths. */
#pragma once

#include "filesys/fs.h"

/* Each byte of a name may need up to four to quote it, and a quote and a space may follow. */
enum { COMPLETION_SIZE = 4 * NAME_LENGTH_MAX + 3 };

/* LINE has LENGTH bytes before the cursor.  Puts in ADDITION what all names that match the last
   word go on with, quoted as needed.  Returns how many names match. */
unsigned complete(const char *line, size_t length, char addition[COMPLETION_SIZE]);

/* Prints those names, on lines of their own. */
void complete_list(const char *line, size_t length);
