/* words.h: splits a line of input at blanks, in place.  One line is in hand at a time. */
#pragma once

#include <string.h>

#define WORD_SEPARATORS " \t\r\n"

/* Passes over a byte-order mark.  Both return null when no word is left. */
static inline char *first_word(char *line)
{
    return strtok(strncmp(line, "\xef\xbb\xbf", 3) == 0 ? line + 3 : line, WORD_SEPARATORS);
}

static inline char *next_word(void)
{
    return strtok(NULL, WORD_SEPARATORS);
}
