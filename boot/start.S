/* start.S: from the Multiboot loader to kernel_main().  The loader leaves the processor in 32-bit
   mode with paging off, its magic number in eax and the address of its information in ebx. */
#include "kernel/cpu/layout.h"

#define HEADER_MAGIC 0x1badb002
#define WANTS_MEMORY_SIZE 0x2

#define LARGE_PAGE_SIZE 0x400000
#define LARGE_PAGE 0x83 /* Present, writable, 4 MiB. */
#define CR4_LARGE_PAGES 0x10
#define CR0_PAGING 0x80000000
#define CR0_WRITE_PROTECT 0x10000 /* Read-only pages are so for the kernel too. */
#define CR0_X87 0x2a /* The x87 is off until it is wanted (see fpu.h), and its errors fault. */
#define CR0_NO_X87 0x4

#define DIRECTORY (kernel_directory - KERNEL_BASE)

        .section .start, "ax"
        .balign 4
        /* The loader looks for this header, whose three words add up to zero. */
        .long HEADER_MAGIC, WANTS_MEMORY_SIZE, -(HEADER_MAGIC + WANTS_MEMORY_SIZE)

        .globl start
start:  /* Fill in the page directory with large pages.  The first entry maps this code where it is, so
           that it can go on once paging is on; paging_init() removes that.  The loop then maps
           physical memory at KERNEL_BASE, with the next entry's address in edi. */
        movl $LARGE_PAGE, %ecx
        movl %ecx, DIRECTORY
        movl $(DIRECTORY + KERNEL_BASE / LARGE_PAGE_SIZE * 4), %edi
1:      movl %ecx, (%edi)
        addl $4, %edi
        addl $LARGE_PAGE_SIZE, %ecx
        cmpl $PHYSICAL_LIMIT, %ecx
        jb 1b

        /* Turn paging on. */
        movl $CR4_LARGE_PAGES, %ecx
        movl %ecx, %cr4
        movl $DIRECTORY, %ecx
        movl %ecx, %cr3
        movl %cr0, %ecx
        andl $~CR0_NO_X87, %ecx
        orl $(CR0_PAGING | CR0_WRITE_PROTECT | CR0_X87), %ecx
        movl %ecx, %cr0

        /* Clear the flags, and call kernel_main(eax, ebx). */
        movl $boot_stack_top, %esp
        pushl $0
        popfl
        xorl %ebp, %ebp /* Backtraces end here. */
        pushl %ebx
        pushl %eax
        call kernel_main

        /* The boot stack later becomes the idle thread's. */
        .bss
        .balign 16
        .skip 2 * PAGE_SIZE
boot_stack_top:
