/* utf8.h: telling well-formed UTF-8 from other bytes. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Every byte of a character but its first has the bits 10xxxxxx. */
static inline bool utf8_is_continuation(char byte)
{
    return (byte & 0xc0) == 0x80;
}

/* The length of the character that the SIZE bytes at TEXT begin with.  0 if they begin with none:
   it is cut short, overlong, a surrogate or past U+10FFFF. */
size_t utf8_length(const char *text, size_t size);

/* How many columns of a terminal that character takes: 0, 1 or 2.  This knows the common accents,
   East Asian scripts and emoji, and gives 1 for everything else, even for a stray byte. */
unsigned utf8_columns(const char *text, size_t size);
