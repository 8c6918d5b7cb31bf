/* trap_entry.S: saves the registers as a struct interrupt_frame, calls trap(), and restores them.
   The lines that begin with .cfi make no code: they tell GDB how to trace back through here. */
#include "kernel/cpu/layout.h"

#define VECTOR_COUNT 0x31
#define HAS_ERROR_CODE 0x60227d00 /* One bit for each exception for which the processor pushes one. */
#define FRAME_EBP 24
#define FRAME_EIP 36
#define FRAME_CS 40
#define FRAME_ESP 48

        .cfi_sections .debug_frame

        .section .rodata
        .balign 4
        .globl trap_entry_points
trap_entry_points:

        /* Each vector gets a few instructions of its own, whose address goes in the table above.
           They push the vector, and first a zero if the processor pushed no error code, so that
           all frames look alike. */
        .set vector, 0
        .rept VECTOR_COUNT
        .text
1:      .if vector >= 32 || ((HAS_ERROR_CODE >> vector) & 1) == 0
        pushl $0
        .endif
        pushl $vector
        jmp interrupt_entry
        .section .rodata
        .long 1b
        .set vector, vector + 1
        .endr

/* Tells GDB that the register with this DWARF number is saved at OFFSET(%ebx). */
#define SAVED(number, offset) .cfi_escape 0x10, number, 2, 0x73, offset

        .text
        .type interrupt_entry, @function
interrupt_entry:
        .cfi_startproc simple
        .cfi_signal_frame
        pushl %ebp
        pushl %edi
        pushl %esi
        pushl %ebx
        pushl %edx
        pushl %ecx
        pushl %eax
        movl %esp, %ebx
        /* The old stack pointer is FRAME_ESP(%ebx) from user mode, and else that word's address. */
        .cfi_escape 0x0f, 13, 0x73, FRAME_ESP, 0x73, FRAME_CS, 0x06, 0x33, 0x1a, 0x30, 0x29, \
                    0x28, 1, 0, 0x06
        SAVED(0, 0); SAVED(1, 4); SAVED(2, 8); SAVED(3, 12); SAVED(6, 16); SAVED(7, 20)
        SAVED(5, FRAME_EBP); SAVED(8, FRAME_EIP)

        /* User code may have changed what C code relies on: the direction flag, ds and es.
           Loading a segment register is slow, so that is done only if one of them is wrong. */
        cld
        movw %ds, %ax
        shll $16, %eax
        movw %es, %ax
        cmpl $(USER_DATA << 16 | USER_DATA), %eax
        je 1f
        movl $USER_DATA, %eax
        movl %eax, %ds
        movl %eax, %es

1:      /* Push a stack frame, as if the interrupted instruction had made a call, so that a panic's
           backtrace goes on into the interrupted code. */
        movl FRAME_EIP(%ebx), %eax
        incl %eax
        pushl %eax
        pushl %ebp
        movl %esp, %ebp

        pushl %ebx
        call trap
        movl %ebx, %esp
        popl %eax
        popl %ecx
        popl %edx
        popl %ebx
        popl %esi
        popl %edi
        popl %ebp
        addl $8, %esp
        iret
        .cfi_endproc
        .size interrupt_entry, . - interrupt_entry
