/* access.h: turns the addresses that a program passes into pointers that the kernel can use.

   Each function checks every byte, and kills the process if one is bad.  So a system call checks
   its pointers first, before it holds anything.

   The memory is then used where it lies, with no copy.  That is safe because a process has one
   thread and shares no page: until the call returns, nothing can unmap or change those bytes. */
#pragma once

#include "kernel/process/process.h"

/* Checks a range page by page, in the page tables. */
void user_check_pages(uintptr_t address, size_t size, bool writing);

/* The stack is mapped without gaps, so a range inside it needs no look at the page tables. */
static inline void *user_bytes(uintptr_t address, size_t size, bool writing)
{
    bool on_stack = address >= process_current()->image.stack_bottom && address < KERNEL_BASE &&
                    size <= KERNEL_BASE - address;
    if (!on_stack)
        user_check_pages(address, size, writing);
    return (void *)address;
}

/* SIZE bytes for the kernel to read. */
static inline const void *user_input(uintptr_t address, size_t size)
{
    return user_bytes(address, size, false);
}

/* SIZE bytes for the kernel to write. */
static inline void *user_output(uintptr_t address, size_t size)
{
    return user_bytes(address, size, true);
}

/* A string of any length, with its terminator. */
const char *user_string(uintptr_t address);
