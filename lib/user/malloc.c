/* malloc.c: a program's heap.  Free blocks are listed in the order of their addresses, so that
   neighbours can be coalesced.  Allocation is first fit. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "lib/replaceable.h"
#include "lib/user/syscall.h"

enum { ALIGNMENT = 16, GROWTH_STEP = 4096, LARGEST_REQUEST = 1 << 30 };

/* Every block, free or not, begins with this header. */
struct block {
    _Alignas(ALIGNMENT) size_t size; /* In bytes, with the header. */
    struct block *next_free;
};

static struct block *free_list;

static size_t round_up(size_t size, size_t step)
{
    return (size + step - 1) / step * step;
}

static void coalesce_with_next(struct block *block)
{
    struct block *next = block->next_free;
    if (next && (char *)block + block->size == (char *)next) {
        block->size += next->size;
        block->next_free = next->next_free;
    }
}

static void add_to_free_list(struct block *block)
{
    struct block *before = NULL, *after = free_list;
    while (after && after < block) {
        before = after;
        after = after->next_free;
    }
    block->next_free = after;
    coalesce_with_next(block);
    if (before) {
        before->next_free = block;
        coalesce_with_next(before);
    } else {
        free_list = block;
    }
}

static bool grow_heap(size_t size)
{
    /* The program may have called sys_sbrk() itself, and left the heap's end unaligned. */
    void *end = NULL;
    sys_sbrk(0, &end);
    size_t padding = round_up((uintptr_t)end, ALIGNMENT) - (uintptr_t)end;
    size = round_up(size, GROWTH_STEP);
    if (sys_sbrk(padding + size, &end) < 0)
        return false;
    struct block *block = (struct block *)((char *)end + padding);
    block->size = size;
    add_to_free_list(block);
    return true;
}

/* Takes the first SIZE bytes of the first free block that has so many, or returns null. */
static struct block *take_first_fit(size_t size)
{
    struct block **link = &free_list;
    while (*link && (*link)->size < size)
        link = &(*link)->next_free;
    struct block *block = *link;
    if (!block)
        return NULL;
    *link = block->next_free;
    if (block->size > size) {
        struct block *rest = (struct block *)((char *)block + size);
        *rest = (struct block){.size = block->size - size, .next_free = block->next_free};
        *link = rest;
        block->size = size;
    }
    return block;
}

REPLACEABLE void *malloc(size_t size)
{
    if (size > LARGEST_REQUEST)
        return NULL;
    size = sizeof(struct block) + round_up(size, ALIGNMENT);
    struct block *block = take_first_fit(size);
    if (!block && grow_heap(size))
        block = take_first_fit(size);
    return block ? block + 1 : NULL;
}

REPLACEABLE void free(void *bytes)
{
    if (bytes)
        add_to_free_list((struct block *)bytes - 1);
}

REPLACEABLE void *calloc(size_t count, size_t size)
{
    size_t total;
    if (__builtin_mul_overflow(count, size, &total))
        return NULL;
    void *bytes = malloc(total);
    return bytes ? memset(bytes, 0, total) : NULL;
}

REPLACEABLE void *realloc(void *bytes, size_t size)
{
    if (!bytes)
        return malloc(size);
    size_t old_size = ((struct block *)bytes - 1)->size - sizeof(struct block);
    if (size <= old_size)
        return bytes;

    /* Room to spare keeps a block that grows a little at a time from being copied each time. */
    size_t roomy_size = old_size + old_size / 2;
    void *moved = size < roomy_size ? malloc(roomy_size) : NULL;
    if (!moved)
        moved = malloc(size);
    if (moved) {
        memcpy(moved, bytes, old_size);
        free(bytes);
    }
    return moved;
}
