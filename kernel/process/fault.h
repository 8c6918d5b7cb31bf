/* fault.h: what becomes of a program that breaks the rules. */
#pragma once

#include <stdio.h>

/* Ends the running process with STATUS_KILLED.  Says why, unless the console is the classic one,
   whose checkers allow no such line. */
_Noreturn void fault_kill(const char *format, ...) PRINTF_LIKE(1, 2);
