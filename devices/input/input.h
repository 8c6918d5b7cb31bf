/* input.h: the bytes that the user has typed, at the serial port or on the keyboard.
   Interrupt handlers put them in a bounded buffer, and threads take them out. */
#pragma once

#include <stdbool.h>

/* Set by -raw, for programs written for Pintos: the keyboard sends '\r' for Enter, and the input
   that a program reads has no end. */
extern bool input_is_raw;

enum { CTRL_C = 0x03, CTRL_D = 0x04, CTRL_V = 0x16 };

/* Set by -tty, for a terminal with no launcher to take Ctrl-C.  That key then throws away the input
   that waits, and is counted.  Work that began under an earlier count should stop. */
extern bool input_is_tty;
extern volatile unsigned input_interruptions;

/* These start to listen to the first serial port, and to the keyboard. */
void input_init(void);
void keyboard_init(void);

/* Stops listening to the serial port, for a run that nothing from outside may disturb. */
void input_ignore_serial_port(void);

/* Waits for a byte.  There is no echo and no editing.  The keyboard sends '\n' for Enter and '\b'
   for Backspace; a terminal may send '\r' and 0x7f.  Ctrl-D is 0x04 on both. */
unsigned char input_getc(void);

/* For an interrupt handler.  If the buffer is full, BYTE is dropped. */
void input_put(unsigned char byte);
