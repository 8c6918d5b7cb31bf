/* library: <stdlib.h> and <string.h>. */
#include <limits.h>
#include <stdlib.h>

#include "tests/user/programs/cases.h"

/* A program may define a function that the library has too. */
long labs(long number)
{
    return number + 7;
}

CASE(heap)
{
    enum { BLOCKS = 64 };
    static unsigned char *blocks[BLOCKS];
    static size_t sizes[BLOCKS];
    void *start, *end;
    assert(sys_sbrk(3, &start) == 0);
    for (unsigned step = 0; step < 2000; step++) {
        unsigned i = (unsigned)rand() % BLOCKS;
        size_t size = 1 + (size_t)rand() % (step % 16 ? 200 : 9000);
        if (step % 3 == 0) {
            free(blocks[i]);
            blocks[i] = NULL;
            sizes[i] = 0;
        }
        unsigned char *block = realloc(blocks[i], size);
        assert(block && (uintptr_t)block % 16 == 0);
        for (size_t at = 0; at < size && at < sizes[i]; at++)
            assert(block[at] == i);
        blocks[i] = memset(block, (int)i, size);
        sizes[i] = size;
    }
    for (unsigned i = 0; i < BLOCKS; i++)
        free(blocks[i]);

    /* All that was freed has coalesced, so one large block fits without growing the heap. */
    assert(sys_sbrk(0, &end) == 0 && (char *)end - (char *)start < 400000);
    char *large = calloc(1, (size_t)((char *)end - (char *)start) * 3 / 4);
    assert(large && large[1000] == 0 && sys_sbrk(0, &start) == 0 && start == end);
    free(large);
}

CASE(full_heap)
{
    static void *volatile block;
    volatile size_t huge = SIZE_MAX;
    block = malloc(huge);
    assert(!block);
    block = calloc(huge / 2, 4);
    assert(!block);
    block = malloc(1 << 29);
    assert(!block);
    unsigned count = 0;
    while ((block = malloc(10000)))
        count++;
    assert(count > 100 && create("still-works", 0) && open("still-works") > 0);
}

static int compare_ints(const void *left, const void *right)
{
    return *(const int *)left - *(const int *)right;
}

CASE(numbers)
{
    char *end;
    assert(atoi(" -42x") == -42 && strtol("0x1F!", &end, 0) == 31 && *end == '!');
    assert(strtol("017", NULL, 0) == 15 && strtol("0x", &end, 16) == 0 && *end == 'x');
    assert(strtol("-99999999999999999999", NULL, 10) == LONG_MIN && strtol("zz", NULL, 36) == 1295);
    assert(strtoul("4294967296", NULL, 10) == ULONG_MAX &&
           strtoul("-2", NULL, 10) == ULONG_MAX - 1);
    assert(strtol(" +", &end, 10) == 0 && *end == ' ' && labs(1) == 8);

    int items[101], absent = 101;
    for (int i = 0; i < 101; i++)
        items[i] = i * 37 % 101;
    qsort(items, 101, sizeof items[0], compare_ints);
    for (int i = 0; i < 101; i++)
        assert(items[i] == i && bsearch(&i, items, 101, sizeof i, compare_ints) == &items[i]);
    assert(!bsearch(&absent, items, 101, sizeof absent, compare_ints));
}

CASE(strings)
{
    char text[8] = "xxxxxxx";
    assert(memcmp(strncpy(text, "ab", 4), "ab\0\0xxx", 8) == 0);
    assert(strcmp(strncat(text, ",,cd", 3), "ab,,c") == 0 && strpbrk(text, "c,") == text + 2);
    assert(strlcat(text, ",efg", sizeof text) == 9 && strcmp(text, "ab,,c,e") == 0);
    assert(strcmp(strtok(text, ","), "ab") == 0 && strcmp(strtok(NULL, ","), "c") == 0);
    assert(strcmp(strtok(NULL, ","), "e") == 0 && !strtok(NULL, ","));
    assert(strlcpy(text, "too long to fit", sizeof text) == 15 && strcmp(text, "too lon") == 0);
}
