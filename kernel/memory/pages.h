/* pages.h: hands out pages of physical memory.  No call sleeps. */
#pragma once

#include "kernel/cpu/layout.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Neither a heap nor a fork may take the last of the pages, so that system calls keep working. */
enum { PAGES_KEPT_FOR_KERNEL = 16 };

/* Takes the memory below LOWER_KIB, and that from the kernel's end up to 1 MiB + UPPER_KIB. */
void pages_init(uint32_t lower_kib, uint32_t upper_kib);

/* Returns COUNT adjacent pages, not zeroed, or null. */
void *pages_alloc(size_t count);
void pages_free(void *first, size_t count);

size_t pages_in_use(void);
size_t pages_available(void);

/* For tests: makes the Nth allocation from now fail, once, be it of pages or from the heap.
   0 cancels.  Returns what was left of the previous count, so 0 if that failure has happened. */
unsigned memory_fail_nth(unsigned n);

/* Counts an allocation, and says whether it is the one that must fail.  Interrupts must be off. */
bool memory_should_fail(void);
