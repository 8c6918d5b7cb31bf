/* serial.h: the PC's 16550 serial ports.  Output is polled, so that a panic can use it too. */
#pragma once

#include <stdbool.h>

/* A serial port is named by the first of its I/O ports. */
enum serial_port { COM1 = 0x3f8, COM3 = 0x3e8 };
enum { COM1_IRQ = 4 };

bool serial_exists(enum serial_port);

/* Sets 115,200 baud, 8 data bits, no parity and 1 stop bit, with interrupts off. */
void serial_init(enum serial_port);

/* Waits until the port has room for BYTE, and queues it there. */
void serial_put(enum serial_port, char byte);

/* Waits until every queued byte has left the port. */
void serial_drain(enum serial_port);

/* Takes a byte that has arrived.  Returns false if there is none. */
bool serial_get(enum serial_port, unsigned char *byte);

enum serial_flow {
    SERIAL_SEND, /* Asks the sender for bytes, and interrupts when one arrives. */
    SERIAL_WAIT, /* Asks the sender to stop, but still interrupts. */
    SERIAL_DEAF, /* Asks the sender to stop, and keeps what arrives without interrupting. */
};
void serial_set_flow(enum serial_port, enum serial_flow);
