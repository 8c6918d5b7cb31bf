/* words.h: standard input as lines of words, however an editor or a spreadsheet saved it. */
#pragma once

#include <string.h>

/* Returns the next line, which lasts until the next call; or null at the end.  A line may end in
   LF, CR or both.  It comes back as UTF-8, with no byte-order mark, and with plain spaces. */
char *read_line(void);

/* Both split the line in place, and return null when no word is left. */
static inline char *first_word(char *line)
{
    return strtok(line, " ");
}

static inline char *next_word(void)
{
    return strtok(NULL, " ");
}
