/* address_space.h: the memory that one process sees.

   Every address space shares the kernel's mappings, and has pages of its own below KERNEL_BASE.
   One thread at a time may change it. */
#pragma once

#include "kernel/cpu/paging.h"

struct address_space {
    uint32_t directory[PAGE_TABLE_ENTRIES];
};

/* Returns one with no user pages, or null if memory is short. */
struct address_space *address_space_create(void);

/* Returns one with a copy of each user page of ORIGINAL, or null if memory is short. */
struct address_space *address_space_copy(const struct address_space *original);

/* Frees SPACE and its pages.  No thread may be in it.  Null does nothing. */
void address_space_destroy(struct address_space *space);

/* Makes sure that the page around user address ADDRESS is mapped.  A new page is zeroed.  An old
   one keeps its bytes, and becomes writable if WRITABLE.  Returns the kernel's own address for that
   byte, or null if memory is short. */
void *address_space_map(struct address_space *, uintptr_t address, bool writable);

/* Returns the kernel's own address for the byte at ADDRESS, good to the end of its page, or null if
   user code may not read it (or write it, if WRITING). */
void *address_space_lookup(const struct address_space *, uintptr_t address, bool writing);
