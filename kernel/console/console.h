/* console.h: output to the serial port and the screen, input from the serial port and the keyboard.
   printf() and its kin, in <stdio.h>, write here.  Lines end in a bare line feed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

void console_init(void);

/* One call's text is never mixed with another thread's. */
void console_write(const char *text, size_t length);

/* Keeps other threads' text out from between several calls.  These nest. */
void console_acquire(void);
void console_release(void);

/* For a panic: from now on, output waits for nobody. */
void console_seize(void);

/* Waits for a byte of input.  There is no echo and no editing.  The keyboard sends '\n' for Enter
   and '\b' for Backspace; a terminal may send '\r' and 0x7f.  Ctrl-D is 0x04 on both. */
unsigned char console_getc(void);

/* Ends the current line, unless it is empty. */
void console_fresh_line(void);

/* For input devices, with interrupts off.  A byte that has no room is dropped. */
bool console_input_has_room(void);
void console_input_put(unsigned char byte);
