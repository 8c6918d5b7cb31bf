#include "utils/run/experiments/native/words.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static enum { NOT_KNOWN, BYTES, UTF16_LITTLE, UTF16_BIG } encoding;

static char *line;
static size_t length, capacity;

/* Returns the next byte, or the next unit of UTF-16.  Only its mark begins with 0xff or 0xfe. */
static int next_unit(void)
{
    int first = getchar();
    if (encoding == NOT_KNOWN)
        encoding = first == 0xff ? UTF16_LITTLE : first == 0xfe ? UTF16_BIG : BYTES;
    if (encoding == BYTES || first == EOF)
        return first;
    int second = getchar();
    return second == EOF ? EOF : encoding == UTF16_BIG ? first << 8 | second : second << 8 | first;
}

static void append(int byte)
{
    if (length == capacity && !(line = realloc(line, capacity = 2 * capacity + 64))) {
        fputs("out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    line[length++] = (char)byte;
}

static void append_unit(int unit)
{
    if (encoding == BYTES || unit < 0x80) {
        /* A NUL would hide the rest of the line.  A lone 0xa0 is Windows's non-breaking space. */
        bool is_lone = length == 0 || (unsigned char)line[length - 1] < 0x80;
        append(unit == 0 ? '?' : unit == 0xa0 && is_lone ? ' ' : unit);
    } else if (unit < 0x800) {
        append(0xc0 | unit >> 6);
        append(0x80 | (unit & 0x3f));
    } else {
        append(0xe0 | unit >> 12);
        append(0x80 | (unit >> 6 & 0x3f));
        append(0x80 | (unit & 0x3f));
    }
}

static void make_spaces_plain(void)
{
    static const char *const spaces[] = {"\t",     "\f",     "\x1a",   "\u00a0", "\u2002",
                                         "\u2003", "\u2007", "\u2009", "\u200b", "\u202f",
                                         "\u3000", "\ufeff", NULL};
    for (const char *const *space = spaces; *space; space++)
        for (char *at = line; (at = strstr(at, *space));)
            memset(at, ' ', strlen(*space));
}

char *read_line(void)
{
    static bool follows_return;
    int unit = next_unit();
    if (unit == '\n' && follows_return)
        unit = next_unit();
    if (unit == EOF)
        return NULL;
    for (length = 0; unit != EOF && unit != '\n' && unit != '\r'; unit = next_unit())
        append_unit(unit);
    follows_return = unit == '\r';
    append('\0');
    make_spaces_plain();
    return line;
}
