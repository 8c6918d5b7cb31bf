/* terminal.h: writes text to the first serial port and to the screen.

   It takes no lock and needs no interrupt, so it works from the start of the boot to the end of a
   panic.  Other code uses printf(), which adds a lock to keep threads' text apart. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

void terminal_init(void);

void terminal_write(const char *text, size_t length);
int terminal_printf(const char *format, ...) PRINTF_LIKE(1, 2);
int terminal_vprintf(const char *format, va_list) PRINTF_LIKE(1, 0);

/* Ends the current line, unless it is empty. */
void terminal_fresh_line(void);
