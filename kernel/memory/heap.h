/* heap.h: the kernel's malloc() and free().  No call sleeps. */
#pragma once

#include "kernel/memory/pages.h"

void heap_init(void);

/* As in standard C.  Blocks are aligned to 16 bytes. */
void *malloc(size_t size);
void *calloc(size_t count, size_t size);
void free(void *block);

/* The first two are exact: equal figures before and after a job show that it leaked nothing. */
struct memory_usage {
    size_t pages;      /* In use, apart from the heap's. */
    size_t heap_bytes; /* With each block's size rounded up as the heap rounds it. */
    size_t free_pages;
};
struct memory_usage memory_usage(void);
