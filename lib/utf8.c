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

size_t utf8_length(const char *text, size_t size)
{
    static const uint32_t least_code[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    size_t length = size > 0 ? length_announced_by((uint8_t)text[0]) : 0;
    if (length <= 1)
        return length;
    if (length > size)
        return 0;

    /* The code is the bits after those leading ones, and six more from each further byte. */
    uint32_t code = (uint8_t)text[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if (!utf8_is_continuation(text[i]))
            return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    bool is_surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < least_code[length] || code > 0x10ffff || is_surrogate ? 0 : length;
}
