/* fault.h: what becomes of a program that breaks the rules. */
#pragma once

#include "kernel/cpu/interrupt.h"

#include <stdio.h>

/* Answers an exception in user code: turns on the floating-point unit, grows the stack, or else
   kills the process.  It is called with interrupts off, and may turn them on. */
void handle_user_fault(struct interrupt_frame *);

/* Ends the running process with STATUS_KILLED.  Says why on the console.  If that is the classic
   one, whose checkers allow no such line, it tells the launcher instead. */
_Noreturn void fault_kill(const char *format, ...) PRINTF_LIKE(1, 2);
