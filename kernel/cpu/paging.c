#include "kernel/cpu/paging.h"

#include <stddef.h>

enum { STACK_PAGES = STACKS_SIZE / PAGE_SIZE, STACK_TABLES = STACKS_SIZE / PAGE_TABLE_SPAN };

_Alignas(PAGE_SIZE) uint32_t kernel_directory[PAGE_TABLE_ENTRIES];

/* The page tables of the stacks' region, end to end.  They exist from the start, so every address
   space points to the same ones, and sees a new stack at once. */
static _Alignas(PAGE_SIZE) uint32_t stack_entries[STACK_PAGES];

static const uint32_t *loaded_directory; /* Guard: interrupts off. */

void paging_init(void)
{
    for (unsigned i = 0; i < STACK_TABLES; i++)
        kernel_directory[STACKS_BASE / PAGE_TABLE_SPAN + i] =
            paging_entry(&stack_entries[i * PAGE_TABLE_ENTRIES], PAGE_WRITABLE);
    kernel_directory[0] = 0; /* From now on a null pointer faults. */
    paging_load(kernel_directory);
}

/* Loading a directory empties the TLB, so it is done only for a change. */
void paging_load(const uint32_t *directory)
{
    if (directory != loaded_directory)
        __asm__ volatile("mov %0, %%cr3" : : "r"(paging_physical(directory)) : "memory");
    loaded_directory = directory;
}

bool paging_is_loaded(const uint32_t *directory)
{
    return directory == loaded_directory;
}

static uint32_t *stack_entry(uintptr_t address)
{
    return &stack_entries[(address - STACKS_BASE) / PAGE_SIZE];
}

void paging_map_stack(uintptr_t address, void *page)
{
    *stack_entry(address) = paging_entry(page, PAGE_WRITABLE);
}

void *paging_unmap_stack(uintptr_t address)
{
    uint32_t entry = *stack_entry(address);
    *stack_entry(address) = 0;
    __asm__ volatile("invlpg (%0)" : : "r"(address) : "memory"); /* The TLB must forget it too. */
    return entry ? paging_page_of(entry) : NULL;
}

bool paging_is_mapped(uintptr_t address)
{
    if (address < STACKS_BASE)
        return true;
    return address < STACKS_BASE + STACKS_SIZE && *stack_entry(address) != 0;
}

uintptr_t paging_physical(const void *pointer)
{
    uintptr_t address = (uintptr_t)pointer;
    if (address < STACKS_BASE)
        return address - KERNEL_BASE;
    return page_round_down(*stack_entry(address)) + address % PAGE_SIZE;
}
