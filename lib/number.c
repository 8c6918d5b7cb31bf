#include "lib/number.h"

#include <errno.h>
#include <stdbool.h>
#include <string.h>

int number_parse(const char *text, uint32_t least, uint32_t most, uint32_t *out)
{
    if (!text || !*text || text[strspn(text, "0123456789")])
        return -EINVAL;
    uint64_t value = 0;
    for (; *text && value <= most; text++)
        value = value * 10 + (*text - '0');
    if (value < least || value > most)
        return -ERANGE;
    *out = (uint32_t)value;
    return 0;
}

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

const char *number_parse_thousandths(const char *text, uint64_t *thousandths)
{
    if (!is_digit(text[0]) && !(text[0] == '.' && is_digit(text[1])))
        return NULL;
    uint64_t value = 0;
    for (; is_digit(*text); text++) {
        value = value * 10 + (uint64_t)(*text - '0');
        if (value > UINT32_MAX)
            return NULL;
    }
    if (*text == '.')
        text++;
    for (int decimal = 0; decimal < 3; decimal++) {
        value *= 10;
        if (is_digit(*text))
            value += (uint64_t)(*text++ - '0');
    }
    *thousandths = value;
    return is_digit(*text) ? NULL : text;
}
