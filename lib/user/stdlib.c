/* stdlib.c: numbers, sorting and searching.  The heap is in malloc.c. */
#include <ctype.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include "lib/replaceable.h"

REPLACEABLE void abort(void)
{
    exit(-1);
}

/* ---- Numbers ---- */

enum { BASE_MAX = 36 };

/* Returns BASE_MAX for a character that is a digit in no base. */
static int digit_value(char c)
{
    if (isdigit(c))
        return c - '0';
    return isalpha(c) ? tolower(c) - 'a' + 10 : BASE_MAX;
}

/* Reads a number as strtol() does.  One that needs over 32 bits comes back merely as too large. */
static int64_t read_number(const char *text, char **end, int base)
{
    const char *next = text;
    while (isspace(*next))
        next++;
    bool is_negative = *next == '-';
    if (*next == '-' || *next == '+')
        next++;

    bool has_hex_prefix = next[0] == '0' && tolower(next[1]) == 'x' && isxdigit(next[2]);
    if (has_hex_prefix && (base == 0 || base == 16)) {
        base = 16;
        next += 2;
    } else if (base == 0) {
        base = *next == '0' ? 8 : 10;
    }

    const char *first_digit = next;
    int64_t value = 0;
    for (; base >= 2 && base <= BASE_MAX && digit_value(*next) < base; next++)
        if (value <= UINT32_MAX)
            value = value * base + digit_value(*next);
    if (end)
        *end = (char *)(next == first_digit ? text : next);
    return is_negative ? -value : value;
}

REPLACEABLE long strtol(const char *text, char **end, int base)
{
    int64_t value = read_number(text, end, base);
    if (value < LONG_MIN)
        return LONG_MIN;
    return value > LONG_MAX ? LONG_MAX : (long)value;
}

REPLACEABLE unsigned long strtoul(const char *text, char **end, int base)
{
    int64_t value = read_number(text, end, base);
    return value > UINT32_MAX || -value > UINT32_MAX ? ULONG_MAX : (unsigned long)value;
}

REPLACEABLE long atol(const char *text)
{
    return strtol(text, NULL, 10);
}

REPLACEABLE int atoi(const char *text)
{
    return (int)strtol(text, NULL, 10);
}

REPLACEABLE int abs(int number)
{
    return number < 0 ? -number : number;
}

REPLACEABLE long labs(long number)
{
    return number < 0 ? -number : number;
}

static uint64_t random_state = 1;

REPLACEABLE void srand(unsigned seed)
{
    random_state = seed;
}

/* This is a linear congruential generator, whose upper bits are the more random. */
REPLACEABLE int rand(void)
{
    random_state = random_state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (int)(random_state >> 33);
}

/* ---- Sorting and searching ---- */

typedef int comparison(const void *, const void *);

static void swap(char *left, char *right, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        char byte = left[i];
        left[i] = right[i];
        right[i] = byte;
    }
}

/* Moves item PARENT down a max-heap of COUNT items, until neither child is greater. */
static void sift_down(char *items, size_t parent, size_t count, size_t size, comparison *compare)
{
    while (parent < count / 2) {
        size_t child = 2 * parent + 1;
        if (child + 1 < count && compare(items + child * size, items + (child + 1) * size) < 0)
            child++;
        if (compare(items + parent * size, items + child * size) >= 0)
            return;
        swap(items + parent * size, items + child * size, size);
        parent = child;
    }
}

/* This is heapsort, which needs no memory and has no slow case. */
REPLACEABLE void qsort(void *items, size_t count, size_t size, comparison *compare)
{
    for (size_t parent = count / 2; parent > 0; parent--)
        sift_down(items, parent - 1, count, size, compare);
    for (; count > 1; count--) {
        swap(items, (char *)items + (count - 1) * size, size);
        sift_down(items, 0, count - 1, size, compare);
    }
}

REPLACEABLE void *bsearch(const void *key, const void *items, size_t count, size_t size,
                          comparison *compare)
{
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const char *item = (const char *)items + middle * size;
        int order = compare(key, item);
        if (order == 0)
            return (void *)item;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}
