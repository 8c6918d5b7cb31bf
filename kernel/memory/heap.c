/* Sizes are rounded up to a power of two, from 16 to 1,024 bytes.  An arena is a page that is cut
   into blocks of one such size.  A larger block gets an arena of its own, of as many pages as it
   needs.  An arena starts with its header, so free() finds that by rounding down to a page. */
#include <assert.h>
#include <string.h>

#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/paging.h"
#include "kernel/memory/heap.h"
#include "lib/list.h"

enum {
    SMALLEST_BLOCK = 16,
    LARGE = 7, /* Size class N has blocks of 16 << N bytes, up to this one. */
    ARENA_MAGIC = 0x50414548
};

struct free_block {
    struct free_block *next;
};

struct arena {
    _Alignas(SMALLEST_BLOCK) uint32_t magic;
    unsigned size_class;
    size_t pages;
    size_t block_size;
    unsigned blocks_in_use;
    struct free_block *free_blocks;
    struct list link; /* In arenas_with_room, while it has any. */
};

/* Guard: interrupts off. */
static struct list arenas_with_room[LARGE + 1];
static size_t heap_pages, heap_bytes;

void heap_init(void)
{
    for (unsigned size_class = 0; size_class <= LARGE; size_class++)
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
    *arena = (struct arena){.magic = ARENA_MAGIC,
                            .size_class = size_class,
                            .pages = pages,
                            .block_size = size_class == LARGE ? room : size};
    for (size_t offset = 0; offset + arena->block_size <= room; offset += arena->block_size)
        push_block(arena, (struct free_block *)((char *)(arena + 1) + offset));
    return true;
}

static void *take_block(unsigned size_class, size_t size)
{
    struct list *arenas = &arenas_with_room[size_class];
    if (list_is_empty(arenas)) {
        if (!add_arena(size_class, size))
            return NULL;
    } else if (memory_should_fail()) {
        return NULL;
    }
    struct arena *arena = LIST_ITEM(arenas->next, struct arena, link);
    struct free_block *block = arena->free_blocks;
    arena->free_blocks = block->next;
    if (!arena->free_blocks)
        list_remove(&arena->link);
    arena->blocks_in_use++;
    heap_bytes += arena->block_size;
    return block;
}

void *malloc(size_t size)
{
    if (size > PHYSICAL_LIMIT)
        return NULL;
    unsigned size_class = 0;
    size_t class_size = SMALLEST_BLOCK;
    while (size_class < LARGE && class_size < size) {
        size_class++;
        class_size *= 2;
    }
    bool were_on = interrupts_disable();
    void *block = take_block(size_class, size_class == LARGE ? size : class_size);
    interrupts_restore(were_on);
    return block;
}

void *calloc(size_t count, size_t size)
{
    size_t total;
    if (__builtin_mul_overflow(count, size, &total))
        return NULL;
    void *block = malloc(total);
    return block ? memset(block, 0, total) : NULL;
}

/* The last arena of a size stays even when empty, or else allocating and freeing a single block
   would take and give back a page each time. */
static bool is_worth_keeping(const struct arena *arena)
{
    bool is_alone_in_list = arena->link.next == arena->link.previous;
    return arena->size_class != LARGE && is_alone_in_list;
}

void free(void *block)
{
    if (!block)
        return;
    struct arena *arena = (struct arena *)page_round_down((uintptr_t)block);
    bool were_on = interrupts_disable();
    assert(arena->magic == ARENA_MAGIC && arena->blocks_in_use > 0);
    push_block(arena, block);
    heap_bytes -= arena->block_size;
    if (--arena->blocks_in_use == 0 && !is_worth_keeping(arena)) {
        list_remove(&arena->link);
        arena->magic = 0;
        heap_pages -= arena->pages;
        pages_free(arena, arena->pages);
    }
    interrupts_restore(were_on);
}

struct memory_usage memory_usage(void)
{
    bool were_on = interrupts_disable();
    struct memory_usage usage = {pages_in_use() - heap_pages, heap_bytes, pages_available()};
    interrupts_restore(were_on);
    return usage;
}
