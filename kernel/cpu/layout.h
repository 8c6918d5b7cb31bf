/* layout.h: the virtual address space and the segments, for C and assembly alike.

   0x00000000  the running process, if any
   0xC0000000  all physical memory, up to 768 MiB; the kernel's image starts at its second MiB
   0xF0000000  kernel stacks, each above an unmapped guard page */
#pragma once

#define PAGE_SIZE 4096
#define KERNEL_BASE 0xC0000000
#define PHYSICAL_LIMIT 0x30000000
#define STACKS_BASE 0xF0000000
#define STACKS_SIZE 0x01000000

/* Selectors.  Every segment spans all 4 GiB, so only paging protects memory. */
#define KERNEL_CODE 0x08
#define KERNEL_DATA 0x10
#define USER_CODE 0x1B
#define USER_DATA 0x23
#define MAIN_TASK 0x28
#define DOUBLE_FAULT_TASK 0x30

/* Bits of the EFLAGS register. */
#define EFLAGS_ALWAYS 0x002 /* This one is always set. */
#define EFLAGS_INTERRUPTS 0x200
