/* panic.h: reports of the kernel's own bugs.

   A backtrace is a line `Backtrace: 0x... 0x...`, innermost first, that crosses interrupts.  Each
   address lies inside the calling or interrupted instruction, ready for addr2line. */
#pragma once

#include <stdint.h>
#include <stdio.h>

/* Prints `Kernel PANIC in thread NAME: ` with the message, then a backtrace, and stops.  Every
   panic passes through here, so it is the place for a breakpoint. */
_Noreturn void panic(const char *format, ...) PRINTF_LIKE(1, 2);

/* Stores at most LIMIT addresses, following the frame pointers from FRAME.  Returns how many. */
unsigned backtrace_collect(const void *frame, uintptr_t addresses[], unsigned limit);
void backtrace_print(const void *frame);

/* Prints every thread with its state, the locks that it holds and awaits, and its backtrace,
   between the lines `Threads:` and `End of threads.`  An NMI or a serial BREAK calls this. */
void threads_dump(void);
