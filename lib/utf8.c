#include "lib/utf8.h"

#include <stdint.h>

/* The first byte of a character has as many leading ones as the character has bytes, unless it is
   ASCII.  Returns 0 for a byte that can begin no character. */
static size_t length_announced_by(uint8_t first)
{
    if (first < 0x80)
        return 1;
    if (first < 0xc0 || first >= 0xf8)
        return 0;
    if (first < 0xe0)
        return 2;
    return first < 0xf0 ? 3 : 4;
}

/* The code is the bits after those leading ones, and six more from each further byte. */
static uint32_t code_of(const char *text, size_t length)
{
    uint32_t code = (uint8_t)text[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++)
        code = code << 6 | (text[i] & 0x3fU);
    return code;
}

size_t utf8_length(const char *text, size_t size)
{
    static const uint32_t least_code[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    size_t length = size > 0 ? length_announced_by((uint8_t)text[0]) : 0;
    if (length <= 1)
        return length;
    if (length > size)
        return 0;

    for (size_t i = 1; i < length; i++)
        if (!utf8_is_continuation(text[i]))
            return 0;
    uint32_t code = code_of(text, length);
    bool is_surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < least_code[length] || code > 0x10ffff || is_surrogate ? 0 : length;
}

unsigned utf8_columns(const char *text, size_t size)
{
    static const struct {
        uint32_t first, last;
        unsigned columns;
    } ranges[] = {
        {0x0300, 0x036f, 0},   /* accents that combine with the letter before */
        {0x1100, 0x115f, 2},   /* Korean initials */
        {0x200b, 0x200f, 0},   /* joiners and marks of direction */
        {0x2e80, 0x303e, 2},   /* East Asian radicals and punctuation */
        {0x3099, 0x309a, 0},   /* the voicing marks of kana */
        {0x3041, 0xa4cf, 2},   /* kana and ideographs */
        {0xac00, 0xd7a3, 2},   /* Korean syllables */
        {0xf900, 0xfaff, 2},   /* more ideographs */
        {0xfe00, 0xfe0f, 0},   /* variation selectors */
        {0xfe30, 0xfe6b, 2},   /* more East Asian punctuation */
        {0xff01, 0xff60, 2},   /* full-width letters */
        {0xffe0, 0xffe6, 2},   /* full-width signs */
        {0x1f300, 0x1f64f, 2}, /* emoji: things and faces */
        {0x1f680, 0x1f6c5, 2}, /* emoji: transport */
        {0x1f90d, 0x1f9ff, 2}, /* later emoji */
        {0x20000, 0x3fffd, 2}, /* rare ideographs */
    };
    size_t length = utf8_length(text, size);
    if (length <= 1)
        return 1;
    uint32_t code = code_of(text, length);
    for (size_t i = 0; i < sizeof ranges / sizeof ranges[0]; i++)
        if (code >= ranges[i].first && code <= ranges[i].last)
            return ranges[i].columns;
    return 1;
}
