/* memory.h: physical pages and the heap.
   Threads may call these at any time, and never sleep in them.  A device's handler may not. */
#pragma once

#include "kernel/cpu/layout.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Takes the memory below LOWER_KIB, and that from the kernel's end up to 1 MiB + UPPER_KIB. */
void pages_init(uint32_t lower_kib, uint32_t upper_kib);
size_t pages_in_use(void);
size_t pages_available(void);

void heap_init(void);

/* Returns COUNT adjacent pages, not zeroed, or null. */
void *pages_alloc(size_t count);
void pages_free(void *first, size_t count);

/* As in standard C.  Blocks are aligned to 16 bytes. */
void *malloc(size_t size);
void *calloc(size_t count, size_t size);
void free(void *block);

/* The first three are exact: equal figures before and after a job show that it leaked nothing. */
struct memory_usage {
    size_t pages; /* In use, apart from the heap's. */
    size_t heap_blocks;
    size_t heap_bytes; /* With each block's size rounded up as the heap rounds it. */
    size_t free_pages;
};
struct memory_usage memory_usage(void);

/* Makes the Nth allocation from now fail, once, be it of pages or from the heap.  0 cancels.
   Returns what was left of the previous count, so 0 if that failure has happened. */
unsigned memory_fail_nth(unsigned n);

/* For the heap, with preemption off: counts an allocation, and says whether it is that one. */
bool memory_should_fail(void);
