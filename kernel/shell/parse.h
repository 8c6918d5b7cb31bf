/* parse.h: the shell's syntax.

   Blanks separate words, and `;` or a newline commands.  A word that starts with `#` starts a
   comment.  '...' quotes everything; "..." everything but \" and \\; a backslash, the next byte.
   `> FILE` and `>> FILE` may stand anywhere in a command. */
#pragma once

#include <stdbool.h>

struct parsed_command {
    int argc;           /* May be 0. */
    char **argv;        /* The caller's array. */
    const char *output; /* The file after > or >>, or null. */
    bool append;
};

/* Parses the command at *LINE, and moves *LINE to the next.  The words go in ROOM.  For a line
   of N bytes, ROOM needs N + 1 bytes and argv N / 2 + 2 places.  Returns null, or what is wrong. */
const char *parse_command(const char **line, char *room, struct parsed_command *);

/* Whether AT is a backslash that quotes the next byte.  QUOTE is the quote that is open, or 0. */
bool parse_is_escape(const char *at, char quote);
