/* segments.h: the processor's segment and task tables.  layout.h names the selectors. */
#pragma once

#include <stdint.h>

/* DOUBLE_FAULT is where the processor goes, with a fresh stack, when it cannot report a fault in
   the usual way.  It must not return. */
void segments_init(void (*double_fault)(void));

/* Gives the registers of the code that caused the double fault. */
void segments_double_fault_origin(uintptr_t *eip, uintptr_t *ebp);

/* Where the stack will be when an interrupt next arrives from user mode. */
void segments_set_kernel_stack(uintptr_t top);

/* The operand of lgdt and lidt. */
struct __attribute__((packed)) table_register {
    uint16_t limit;
    const void *base;
};
