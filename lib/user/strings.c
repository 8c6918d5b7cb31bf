/* strings.c: the functions of <string.h> that programs expect, and the kernel does without. */
#include <stdlib.h>
#include <string.h>

#include "lib/replaceable.h"

REPLACEABLE char *strncpy(char *restrict to, const char *restrict from, size_t size)
{
    size_t length = strnlen(from, size);
    memcpy(to, from, length);
    memset(to + length, 0, size - length);
    return to;
}

REPLACEABLE char *strncat(char *restrict to, const char *restrict from, size_t limit)
{
    char *end = to + strlen(to);
    size_t length = strnlen(from, limit);
    memcpy(end, from, length);
    end[length] = '\0';
    return to;
}

REPLACEABLE char *strcat(char *restrict to, const char *restrict from)
{
    memcpy(to + strlen(to), from, strlen(from) + 1);
    return to;
}

REPLACEABLE size_t strlcpy(char *restrict to, const char *restrict from, size_t size)
{
    if (size > 0) {
        size_t length = strnlen(from, size - 1);
        memcpy(to, from, length);
        to[length] = '\0';
    }
    return strlen(from);
}

REPLACEABLE size_t strlcat(char *restrict to, const char *restrict from, size_t size)
{
    size_t length = strnlen(to, size);
    return length + strlcpy(to + length, from, size - length);
}

REPLACEABLE char *strpbrk(const char *text, const char *wanted)
{
    text += strcspn(text, wanted);
    return *text ? (char *)text : NULL;
}

REPLACEABLE char *strtok(char *text, const char *separators)
{
    static char *rest;
    return text || rest ? strtok_r(text, separators, &rest) : NULL;
}

REPLACEABLE char *strndup(const char *text, size_t limit)
{
    size_t length = strnlen(text, limit);
    char *copy = malloc(length + 1);
    if (copy) {
        memcpy(copy, text, length);
        copy[length] = '\0';
    }
    return copy;
}

REPLACEABLE char *strdup(const char *text)
{
    return strndup(text, strlen(text));
}
