/* trap.h: where every exception, device interrupt and system call enters the kernel. */
#pragma once

#include "kernel/cpu/interrupt.h"

/* Sets up the processor's segments and its interrupt table. */
void trap_init(void);

/* trap_entry.S calls this, on the kernel stack of the interrupted thread. */
void trap(struct interrupt_frame *);
