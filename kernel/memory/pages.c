/* A bitmap says which pages are free, and allocation is first fit. */
#include "kernel/memory/pages.h"

#include <assert.h>

#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/paging.h"
#include "kernel/panic/stop.h"

enum { PAGES_MAX = PHYSICAL_LIMIT / PAGE_SIZE, KIB_PER_PAGE = PAGE_SIZE / 1024, FIRST_MIB = 1024 };

extern char kernel_end[]; /* boot/kernel.ld defines it. */

/* Guard: interrupts off. */
static uint32_t free_bits[PAGES_MAX / 32];
static size_t page_limit;  /* One past the last page of RAM. */
static size_t lowest_free; /* No page below it is free. */
static size_t total_count, free_count;
static unsigned allocations_until_failure;

static uint32_t bit_of(size_t page)
{
    return 1U << (page % 32);
}

static bool is_free(size_t page)
{
    return free_bits[page / 32] & bit_of(page);
}

static void mark(size_t first, size_t count, bool as_free)
{
    for (size_t page = first; page < first + count; page++) {
        assert(is_free(page) != as_free);
        free_bits[page / 32] ^= bit_of(page);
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
        lowest_free++;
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
    bool were_on = interrupts_disable();
    size_t first = 0;
    if (count <= free_count && !memory_should_fail())
        first = find_free(count);
    if (first)
        mark(first, count, false);
    interrupts_restore(were_on);
    return first ? paging_virtual(first * PAGE_SIZE) : NULL;
}

void pages_free(void *pages, size_t count)
{
    size_t first = paging_physical(pages) / PAGE_SIZE;
    bool were_on = interrupts_disable();
    mark(first, count, true);
    if (first < lowest_free)
        lowest_free = first;
    interrupts_restore(were_on);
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
    bool were_on = interrupts_disable();
    unsigned left = allocations_until_failure;
    allocations_until_failure = n;
    interrupts_restore(were_on);
    return left;
}
