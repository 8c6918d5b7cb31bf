/* paging.h: page tables.  Every address space shares the kernel's mappings (see layout.h), and has
   its own below KERNEL_BASE.  One thread at a time may change an address space. */
#pragma once

#include "kernel/cpu/layout.h"

#include <stdbool.h>
#include <stdint.h>

struct address_space;

/* Returns one with no user pages, or null. */
struct address_space *address_space_create(void);

/* Frees SPACE and its pages.  No thread but the caller may be in it.  Null does nothing. */
void address_space_destroy(struct address_space *space);

/* Makes sure that the page around user address ADDRESS is mapped.  A new page is zeroed.  An old
   one keeps its bytes, and becomes writable if WRITABLE.  Returns the kernel's own address for that
   byte, or null if memory is short. */
void *address_space_map(struct address_space *, uintptr_t address, bool writable);

/* Returns the kernel's own address for the byte at ADDRESS, good to the end of its page, or null if
   user code may not read it (or write it, if WRITING). */
void *address_space_lookup(const struct address_space *, uintptr_t address, bool writing);

/* Puts the running thread in SPACE, so that it can use user addresses.  Null takes it out.
   Read-only pages are read-only for the kernel too. */
void address_space_enter(struct address_space *space);

/* The rest is for the kernel's core and its drivers. */

/* start.S fills in all but the stacks. */
extern uint32_t kernel_directory[];
void paging_init(void);

/* Loads SPACE into the processor, unless it is there already.  Interrupts are off. */
void paging_load(struct address_space *space);

/* Maps PAGE at ADDRESS in the stacks' region.  Unmapping returns the page, or null if none. */
void paging_map_stack(uintptr_t address, void *page);
void *paging_unmap_stack(uintptr_t address);

/* Whether the kernel can read ADDRESS, which is at or above KERNEL_BASE, without a fault. */
bool paging_is_mapped(uintptr_t address);

/* The physical address behind any mapped kernel address, good to the end of its page. */
uintptr_t paging_physical(const void *address);

static inline void *paging_virtual(uintptr_t physical)
{
    return (void *)(physical + KERNEL_BASE);
}
