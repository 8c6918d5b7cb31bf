/* string.c: bytes and strings.
   Copying and filling are unrolled loops over words, which an emulator runs several times faster
   than `rep movs` and `rep stos`. */
#include <stdint.h>
#include <string.h>

#include "lib/replaceable.h"

/* x86 reads a word at any address. */
typedef uint32_t __attribute__((may_alias, aligned(1))) word;

enum { STRIDE_WORDS = 16, STRIDE = STRIDE_WORDS * sizeof(word) };

static inline void copy_upward(uint8_t *to, const uint8_t *from, size_t size)
{
    for (; size >= STRIDE; size -= STRIDE, to += STRIDE, from += STRIDE) {
#pragma GCC unroll 16
        for (int i = 0; i < STRIDE_WORDS; i++)
            ((word *)to)[i] = ((const word *)from)[i];
    }
    for (; size >= sizeof(word); size -= sizeof(word), to += sizeof(word), from += sizeof(word))
        *(word *)to = *(const word *)from;
    while (size--)
        *to++ = *from++;
}

static void copy_downward(uint8_t *to, const uint8_t *from, size_t size)
{
    while (size >= sizeof(word)) {
        size -= sizeof(word);
        *(word *)(to + size) = *(const word *)(from + size);
    }
    while (size--)
        to[size] = from[size];
}

void *memcpy(void *restrict to, const void *restrict from, size_t size)
{
    copy_upward(to, from, size);
    return to;
}

void *memmove(void *to, const void *from, size_t size)
{
    /* Where the two overlap, each byte must be read before it is overwritten. */
    if ((uintptr_t)to <= (uintptr_t)from)
        copy_upward(to, from, size);
    else
        copy_downward(to, from, size);
    return to;
}

void *memset(void *to, int byte, size_t size)
{
    uint8_t *next = to;
    uint32_t pattern = (uint8_t)byte * 0x01010101U;
    for (; size >= STRIDE; size -= STRIDE, next += STRIDE) {
#pragma GCC unroll 16
        for (int i = 0; i < STRIDE_WORDS; i++)
            ((word *)next)[i] = pattern;
    }
    for (; size >= sizeof(word); size -= sizeof(word), next += sizeof(word))
        *(word *)next = pattern;
    while (size--)
        *next++ = (uint8_t)byte;
    return to;
}

int memcmp(const void *left, const void *right, size_t size)
{
    const uint8_t *a = left, *b = right;
    size_t i = 0;
    while (size - i >= sizeof(word) && *(const word *)(a + i) == *(const word *)(b + i))
        i += sizeof(word);
    for (; i < size; i++)
        if (a[i] != b[i])
            return a[i] - b[i];
    return 0;
}

void *memchr(const void *bytes, int byte, size_t size)
{
    for (const uint8_t *next = bytes; size > 0; size--, next++)
        if (*next == (uint8_t)byte)
            return (void *)next;
    return NULL;
}

size_t strlen(const char *text)
{
    return strnlen(text, SIZE_MAX);
}

size_t strnlen(const char *text, size_t limit)
{
    size_t length = 0;
    while (length < limit && text[length])
        length++;
    return length;
}

int strcmp(const char *left, const char *right)
{
    return strncmp(left, right, SIZE_MAX);
}

int strncmp(const char *left, const char *right, size_t limit)
{
    for (size_t i = 0; i < limit; i++)
        if (left[i] != right[i] || !left[i])
            return (uint8_t)left[i] - (uint8_t)right[i];
    return 0;
}

char *strchr(const char *text, int character)
{
    for (; *text != (char)character; text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

char *strrchr(const char *text, int character)
{
    const char *last = NULL;
    do {
        if (*text == (char)character)
            last = text;
    } while (*text++);
    return (char *)last;
}

char *strstr(const char *text, const char *part)
{
    for (size_t length = strlen(part); strncmp(text, part, length) != 0; text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

size_t strspn(const char *text, const char *accepted)
{
    size_t length = 0;
    while (text[length] && strchr(accepted, text[length]))
        length++;
    return length;
}

size_t strcspn(const char *text, const char *rejected)
{
    size_t length = 0;
    while (!strchr(rejected, text[length]))
        length++;
    return length;
}

char *strcpy(char *restrict to, const char *restrict from)
{
    return memcpy(to, from, strlen(from) + 1);
}

REPLACEABLE char *strtok_r(char *text, const char *separators, char **rest)
{
    char *token = text ? text : *rest;
    token += strspn(token, separators);
    char *end = token + strcspn(token, separators);
    *rest = *end ? end + 1 : end;
    *end = '\0';
    return *token ? token : NULL;
}
