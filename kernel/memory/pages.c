/* pages.c: hands out physical pages, first fit, from a bitmap. */
#include <assert.h>

#include "kernel/memory/heap.h"
#include "kernel/cpu/paging.h"
#include "kernel/panic/stop.h"
#include "kernel/threads/scheduler.h"

enum { PAGES_MAX = PHYSICAL_LIMIT / PAGE_SIZE, KIB_PER_PAGE = PAGE_SIZE / 1024, FIRST_MIB = 1024 };

extern char kernel_end[];

/* Guard: preemption off. */
static uint32_t free_bits[PAGES_MAX / 32];
static size_t page_limit;
static size_t lowest_free; /* No page below it is free. */
static size_t total_count, free_count;
static unsigned allocations_until_failure;

static bool is_free(size_t page)
{
    return free_bits[page / 32] >> page % 32 & 1;
}

static void mark(size_t first, size_t count, bool as_free)
{
    for (size_t page = first; page < first + count; page++) {
        assert(is_free(page) != as_free);
        free_bits[page / 32] ^= 1U << page % 32;
    }
    free_count = as_free ? free_count + count : free_count - count;
}

void pages_init(uint32_t lower_kib, uint32_t upper_kib)
{
    size_t first = paging_physical(kernel_end) / PAGE_SIZE;
    page_limit = FIRST_MIB / KIB_PER_PAGE + upper_kib / KIB_PER_PAGE;
    if (page_limit > PAGES_MAX)
        page_limit = PAGES_MAX;
    if (page_limit < first)
        refuse_boot("there is too little memory");
    if (lower_kib >= KIB_PER_PAGE) /* Page 0 holds the firmware's data. */
        mark(1, lower_kib / KIB_PER_PAGE - 1, true);
    mark(first, page_limit - first, true);
    total_count = free_count;
}

/* Returns the first of COUNT adjacent free pages, or 0. */
static size_t find_free(size_t count)
{
    while (lowest_free < page_limit && !is_free(lowest_free))
        lowest_free += lowest_free % 32 == 0 && !free_bits[lowest_free / 32] ? 32 : 1;
    size_t length = 0;
    for (size_t page = lowest_free; page < page_limit; page++) {
        length = is_free(page) ? length + 1 : 0;
        if (length == count)
            return page + 1 - count;
    }
    return 0;
}

void *pages_alloc(size_t count)
{
    preemption_disable();
    size_t first = count > free_count || memory_should_fail() ? 0 : find_free(count);
    if (first)
        mark(first, count, false);
    preemption_enable();
    return first ? paging_virtual(first * PAGE_SIZE) : NULL;
}

void pages_free(void *pages, size_t count)
{
    size_t first = paging_physical(pages) / PAGE_SIZE;
    preemption_disable();
    mark(first, count, true);
    if (first < lowest_free)
        lowest_free = first;
    preemption_enable();
}

size_t pages_in_use(void)
{
    return total_count - free_count;
}

size_t pages_available(void)
{
    return free_count;
}

bool memory_should_fail(void)
{
    return allocations_until_failure && --allocations_until_failure == 0;
}

unsigned memory_fail_nth(unsigned n)
{
    preemption_disable();
    unsigned left = allocations_until_failure;
    allocations_until_failure = n;
    preemption_enable();
    return left;
}
