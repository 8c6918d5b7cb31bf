/* image.h: a program in memory: its segments, a heap, and a stack that starts with its arguments.

   The heap begins empty at the page after the segments, and grows when the program asks.
   The stack begins as one page below KERNEL_BASE, and grows when the program reaches past it.
   No page is unmapped until the image is destroyed. */
#pragma once

#include "kernel/memory/address_space.h"
#include "kernel/process/open_file.h"

enum {
    USER_STACK_MAX = 1024 * 1024,
    ARGUMENTS_MAX = PAGE_SIZE - 32, /* Bytes for the words and argv.  The rest is the first call. */
};

struct image {
    struct address_space *space;
    struct open_file *executable; /* Held open, so that nobody can write to it. */
    uintptr_t heap_end;           /* What Unix calls the break. */
    uintptr_t stack_bottom;       /* Everything from here to KERNEL_BASE is mapped. */
    uintptr_t first_eip, first_esp;
};

/* Loads the file ARGV[0], from the caller's working directory, into IMAGE, which is zeroed.
   -ENOEXEC if it is no program; -E2BIG if the words and their pointers pass ARGUMENTS_MAX.
   Destroy IMAGE whatever the result. */
MUST_CHECK int image_load(struct image *, int argc, char *const argv[]);

/* Makes IMAGE, which is zeroed, a copy of ORIGINAL.  Destroy it whatever the result. */
MUST_CHECK int image_copy(struct image *, const struct image *original);

/* Adds SIZE bytes to the end of the heap.  Returns 0 or -ENOMEM. */
MUST_CHECK int image_grow_heap(struct image *, size_t size);

/* Answers a page fault at ADDRESS.  Returns false if that was no use of the stack whose pointer is
   ESP, or if the stack cannot grow so far. */
bool image_grow_stack(struct image *, uintptr_t address, uintptr_t esp);

void image_destroy(struct image *);
