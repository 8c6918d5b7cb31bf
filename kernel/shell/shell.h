/* shell.h: the kernel's command interpreter.  One thread runs it; docs/shell.md describes its
   language, and command.h how to add to it. */
#pragma once

/* Runs the commands in LINE, which are separated by ';'. */
void shell_run_line(const char *line);

/* Prompts for lines and runs them.  Powers off cleanly at the end of input. */
_Noreturn void shell_interact(void);
