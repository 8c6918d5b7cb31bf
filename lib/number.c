#include "lib/number.h"

#include <errno.h>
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
