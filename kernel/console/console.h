/* console.h: the terminal, with a lock that keeps one thread's text apart from another's.
   printf() and its kin, in <stdio.h>, write here.  Lines end in a bare line feed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* Set by -classic: print the lines that Pintos's checkers read, and none that they forbid. */
extern bool classic_console;

void console_write(const char *text, size_t length);

/* Keeps other threads' text out from between several calls.  These nest. */
void console_acquire(void);
void console_release(void);

/* Ends the current line, unless it is empty. */
void console_fresh_line(void);
