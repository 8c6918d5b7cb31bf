/* heap.c: malloc().  Sizes are rounded up to a power of two, and each page holds blocks of one
   size. A larger block gets pages of its own.  Either way, an arena header begins the page. */
#include <assert.h>
#include <string.h>

#include "kernel/memory/heap.h"
#include "kernel/threads/scheduler.h"

enum { SMALLEST_BLOCK = 16, SIZE_CLASSES = 7, ARENA_MAGIC = 0x50414548 };

struct free_block {
    struct free_block *next;
};

struct arena {
    _Alignas(SMALLEST_BLOCK) uint32_t magic;
    unsigned size_class; /* SIZE_CLASSES for one large block. */
    size_t pages;
    size_t block_size;
    unsigned blocks_in_use;
    struct free_block *free_blocks;
    struct list link; /* In arenas_with_room, while it has any. */
};

/* Guard: preemption off. */
static struct list arenas_with_room[SIZE_CLASSES + 1];
static size_t heap_pages, heap_blocks, heap_bytes;

void heap_init(void)
{
    for (unsigned size_class = 0; size_class <= SIZE_CLASSES; size_class++)
        list_init(&arenas_with_room[size_class]);
}

static void push_block(struct arena *arena, struct free_block *block)
{
    if (!arena->free_blocks)
        list_push_front(&arenas_with_room[arena->size_class], &arena->link);
    block->next = arena->free_blocks;
    arena->free_blocks = block;
}

static bool add_arena(unsigned size_class, size_t size)
{
    size_t pages = (sizeof(struct arena) + size + PAGE_SIZE - 1) / PAGE_SIZE;
    struct arena *arena = pages_alloc(pages);
    if (!arena)
        return false;
    heap_pages += pages;
    size_t room = pages * PAGE_SIZE - sizeof *arena;
    *arena = (struct arena){ARENA_MAGIC, size_class, pages,
                            .block_size = size_class < SIZE_CLASSES ? size : room};
    for (size_t offset = 0; offset + arena->block_size <= room; offset += arena->block_size)
        push_block(arena, (struct free_block *)((char *)(arena + 1) + offset));
    return true;
}

static void *take_block(unsigned size_class, size_t size)
{
    struct list *arenas = &arenas_with_room[size_class];
    if (list_is_empty(arenas) ? !add_arena(size_class, size) : memory_should_fail())
        return NULL;
    struct arena *arena = LIST_ITEM(arenas->next, struct arena, link);
    struct free_block *block = arena->free_blocks;
    arena->free_blocks = block->next;
    if (!arena->free_blocks)
        list_remove(&arena->link);
    arena->blocks_in_use++;
    heap_blocks++;
    heap_bytes += arena->block_size;
    return block;
}

void *malloc(size_t size)
{
    if (size > PHYSICAL_LIMIT)
        return NULL;
    unsigned size_class = 0;
    while (size_class < SIZE_CLASSES && (size_t)SMALLEST_BLOCK << size_class < size)
        size_class++;
    preemption_disable();
    void *block = take_block(
        size_class, size_class < SIZE_CLASSES ? (size_t)SMALLEST_BLOCK << size_class : size);
    preemption_enable();
    return block;
}

void *calloc(size_t count, size_t size)
{
    size_t total;
    void *block = __builtin_mul_overflow(count, size, &total) ? NULL : malloc(total);
    return block ? memset(block, 0, total) : NULL;
}

/* The last arena of a size stays even when empty, lest one block come and go with a page. */
static bool is_worth_keeping(const struct arena *arena)
{
    return arena->size_class < SIZE_CLASSES && arena->link.next == arena->link.previous;
}

void free(void *block)
{
    if (!block)
        return;
    struct arena *arena = (struct arena *)((uintptr_t)block & -PAGE_SIZE);
    preemption_disable();
    assert(arena->magic == ARENA_MAGIC && arena->blocks_in_use > 0);
    push_block(arena, block);
    heap_blocks--;
    heap_bytes -= arena->block_size;
    if (--arena->blocks_in_use == 0 && !is_worth_keeping(arena)) {
        list_remove(&arena->link);
        arena->magic = 0;
        heap_pages -= arena->pages;
        pages_free(arena, arena->pages);
    }
    preemption_enable();
}

struct memory_usage memory_usage(void)
{
    preemption_disable();
    struct memory_usage usage = {pages_in_use() - heap_pages, heap_blocks, heap_bytes,
                                 pages_available()};
    preemption_enable();
    return usage;
}
