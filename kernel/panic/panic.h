/* panic.h: reports of the kernel's own bugs.

   A backtrace is a line `Backtrace: 0x... 0x...`, innermost first, that crosses interrupts.  Each
   address lies inside the calling or interrupted instruction, ready for addr2line. */
#pragma once

#include <stdint.h>
#include <stdio.h>

/* Prints `Kernel PANIC in thread NAME: ` with the message, then a backtrace, and stops.  */
_Noreturn void panic(const char *format, ...) PRINTF_LIKE(1, 2);

/* The same for a fault at EIP, in a function whose frame pointer is FRAME. */
_Noreturn void panic_at(uintptr_t eip, uintptr_t frame, const char *format, ...) PRINTF_LIKE(3, 4);
