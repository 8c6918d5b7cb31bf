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

/* Prints a backtrace from the stack frame FRAME on.  It begins with EIP, unless that is 0. */
void print_backtrace(uintptr_t eip, uintptr_t frame);

/* The name that a panic gives for the running thread.  The scheduler keeps it up to date. */
extern const char *panic_thread_name;
