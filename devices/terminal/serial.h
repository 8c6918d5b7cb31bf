/* serial.h: the first 16550 serial port.  Output is polled, so that a panic can use it too. */
#pragma once

void serial_init(void);
void serial_put(char byte);

/* Input goes to the console.  While that is full, bytes wait in the port and the sender is told to
   stop, until serial_resume_input() is called with interrupts off. */
void serial_start_input(void);
void serial_resume_input(void);
