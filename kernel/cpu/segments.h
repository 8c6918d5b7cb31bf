/* segments.h: the processor's segment and task tables.  layout.h names the selectors. */
#pragma once

#include <stdint.h>

void segments_init(void);

/* Where the stack will be when an interrupt next arrives from user mode. */
void segments_set_kernel_stack(uintptr_t top);

/* The operand of lgdt and lidt. */
struct __attribute__((packed)) table_register {
    uint16_t limit;
    const void *base;
};
