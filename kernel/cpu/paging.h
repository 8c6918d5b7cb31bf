/* paging.h: the processor's two-level page tables, and the kernel's half of every address space.
   layout.h has the map.  kernel/memory/address_space.h builds the user's half. */
#pragma once

#include "kernel/cpu/layout.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    PAGE_TABLE_ENTRIES = 1024, /* A page directory has as many. */
    PAGE_TABLE_SPAN = PAGE_TABLE_ENTRIES * PAGE_SIZE,
};

/* An entry is the physical address of a page, with these flags in its low bits.  An entry that
   maps nothing is 0. */
enum { PAGE_PRESENT = 1, PAGE_WRITABLE = 2, PAGE_USER = 4 };

/* The page directory that has no user pages.  boot/start.S fills in all of it but the stacks. */
extern uint32_t kernel_directory[PAGE_TABLE_ENTRIES];

void paging_init(void);

/* Makes the processor use DIRECTORY.  Interrupts must be off. */
void paging_load(const uint32_t *directory);
bool paging_is_loaded(const uint32_t *directory);

/* Maps PAGE at ADDRESS in the stacks' region.  Unmapping returns the page, or null if none. */
void paging_map_stack(uintptr_t address, void *page);
void *paging_unmap_stack(uintptr_t address);

/* Whether the kernel can read ADDRESS, which is at or above KERNEL_BASE, without a fault. */
bool paging_is_mapped(uintptr_t address);

/* The physical address behind any mapped kernel address, good to the end of its page. */
uintptr_t paging_physical(const void *address);

/* The address at which the kernel sees a byte of physical memory. */
static inline void *paging_virtual(uintptr_t physical)
{
    return (void *)(physical + KERNEL_BASE);
}

static inline uintptr_t page_round_down(uintptr_t address)
{
    return address - address % PAGE_SIZE;
}

/* Makes the entry that maps PAGE. */
static inline uint32_t paging_entry(const void *page, uint32_t flags)
{
    return paging_physical(page) | PAGE_PRESENT | flags;
}

/* Returns the page that ENTRY maps. */
static inline void *paging_page_of(uint32_t entry)
{
    return paging_virtual(page_round_down(entry));
}
